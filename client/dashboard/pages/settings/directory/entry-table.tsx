import { useState } from "react";
import type { DirectoryEntry } from "../../../../sdk/index.ts";
import {
  Badge,
  Button,
  Card,
  type Column,
  Confirm,
  humanize,
  QueryState,
  Table,
} from "../../../kit/index.ts";
import { useAction, useLiveList } from "../../../live/index.ts";

export function EntryTable() {
  const [forgetting, setForgetting] = useState<DirectoryEntry>();
  const entries = useLiveList({
    key: ["directory-entries"],
    fetch: (client, page, call) => client.directory.entries(page, call),
    on: ["directory.*"],
  });
  const columns: Column<DirectoryEntry>[] = [
    { header: "External id", cell: ({ external_id }) => external_id },
    { header: "Name", hideOnPhone: true, cell: ({ display_name }) => display_name },
    { header: "Email", hideOnPhone: true, cell: ({ email }) => email },
    { header: "Groups", hideOnPhone: true, cell: ({ groups }) => groups.join("; ") },
    {
      header: "Role",
      width: 110,
      cell: ({ role, disabled }) => (disabled ? <Badge tone="warn">Disabled</Badge> : role && humanize(role)),
    },
    {
      header: "Actions",
      hideHeader: true,
      width: 56,
      align: "end",
      cell: (entry) => (
        <Button
          size="sm"
          variant="ghost"
          icon="trash"
          title="Forget"
          aria-label={`Forget ${entry.external_id}`}
          onClick={() => setForgetting(entry)}
        />
      ),
    },
  ];
  return (
    <Card flush title="Entries">
      <QueryState query={entries}>
        {(rows) => (
          <Table
            label="Directory entries"
            columns={columns}
            rows={rows}
            rowKey={({ id }) => id}
            onEndReached={entries.loadMore}
          />
        )}
      </QueryState>
      {forgetting && <Forget entry={forgetting} onClose={() => setForgetting(undefined)} />}
    </Card>
  );
}

function Forget({ entry, onClose }: { entry: DirectoryEntry; onClose: () => void }) {
  const { run, pending, error } = useAction((client) => client.directory.forget(entry.id), {
    onSuccess: onClose,
  });
  return (
    <Confirm
      title={`Forget ${entry.external_id}?`}
      confirmLabel="Forget"
      onConfirm={() => run()}
      onClose={onClose}
      pending={pending}
      error={error}
    >
      <p>
        {entry.disabled
          ? "They will be able to join again."
          : "Nobody is removed, but no role waits for them."}{" "}
        The next sync that lists them brings the entry back.
      </p>
    </Confirm>
  );
}
