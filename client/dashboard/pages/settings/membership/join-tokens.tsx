import { useState } from "react";
import type { JoinToken } from "../../../../sdk/index.ts";
import {
  Button,
  Card,
  type Column,
  Confirm,
  Empty,
  humanize,
  QueryState,
  StatusBadge,
  Table,
  Time,
} from "../../../kit/index.ts";
import { useAction, useLiveList } from "../../../live/index.ts";
import { NewJoinToken } from "./new-join-token.tsx";

export function JoinTokens() {
  const [creating, setCreating] = useState(false);
  const [revoking, setRevoking] = useState<JoinToken>();
  const tokens = useLiveList({
    key: ["join-tokens"],
    fetch: (client, page, call) => client.joinTokens.list(page, call),
    on: ["join_token.*"],
  });
  const columns: Column<JoinToken>[] = [
    { header: "Name", cell: ({ name }) => name },
    { header: "Admits", width: 90, hideOnPhone: true, cell: ({ role }) => `${humanize(role ?? "agent")}s` },
    { header: "Tags", hideOnPhone: true, cell: ({ tags }) => tags.join(", ") },
    { header: "Used", width: 100, hideOnPhone: true, cell: ({ uses, max_uses }) => `${uses} of ${max_uses}` },
    { header: "Status", width: 100, cell: ({ status }) => <StatusBadge status={status} /> },
    {
      header: "Expires",
      width: 110,
      hideOnPhone: true,
      cell: ({ expires_at }) => <Time value={expires_at} />,
    },
    {
      header: "Actions",
      hideHeader: true,
      width: 110,
      align: "end",
      cell: (token) =>
        token.status === "active" && (
          <Button size="sm" aria-label={`Revoke ${token.name}`} onClick={() => setRevoking(token)}>
            Revoke
          </Button>
        ),
    },
  ];
  const create = (
    <Button icon="plus" onClick={() => setCreating(true)}>
      New join token
    </Button>
  );

  return (
    <>
      <Card flush title="Join tokens" actions={create}>
        <QueryState query={tokens}>
          {(rows) =>
            rows.length === 0 ? (
              <Empty title="No join tokens yet">With one, agents enrol by themselves.</Empty>
            ) : (
              <Table
                label="Join tokens"
                columns={columns}
                rows={rows}
                rowKey={({ id }) => id}
                onEndReached={tokens.loadMore}
              />
            )
          }
        </QueryState>
      </Card>
      {creating && <NewJoinToken onClose={() => setCreating(false)} />}
      {revoking && <Revoke token={revoking} onClose={() => setRevoking(undefined)} />}
    </>
  );
}

function Revoke({ token, onClose }: { token: JoinToken; onClose: () => void }) {
  const revoke = useAction((client) => client.joinTokens.revoke(token.id), { onSuccess: onClose });
  return (
    <Confirm
      title={`Revoke “${token.name}”?`}
      confirmLabel="Revoke"
      danger
      pending={revoke.pending}
      error={revoke.error}
      onConfirm={() => revoke.run()}
      onClose={onClose}
    >
      <p>It admits nobody more. Those who came in with it stay.</p>
    </Confirm>
  );
}
