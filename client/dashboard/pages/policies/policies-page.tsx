import { useState } from "react";
import { Link, useLocation } from "wouter";
import type { Policy } from "../../../sdk/index.ts";
import {
  Button,
  type Column,
  Confirm,
  Empty,
  LinkButton,
  Page,
  QueryState,
  StatusBadge,
  Table,
  Time,
  toast,
} from "../../kit/index.ts";
import { useAction, useCan, useLiveList } from "../../live/index.ts";
import { DeletePolicy } from "./delete-policy.tsx";
import { describeMatch, statusOf } from "./draft.ts";

const COLUMNS: Column<Policy>[] = [
  { header: "Name", cell: ({ id, name }) => <Link href={`/policies/${id}`}>{name}</Link> },
  {
    header: "Status",
    width: 104,
    cell: (policy) => <StatusBadge status={statusOf(policy)} />,
  },
  { header: "Rules", width: 60, hideOnPhone: true, cell: ({ rules }) => rules.length },
  {
    header: "Matches",
    width: "38%",
    hideOnPhone: true,
    cell: ({ rules }) => <span className="mono muted">{rules.map(describeMatch).join(" · ")}</span>,
  },
  { header: "Changed", width: 100, hideOnPhone: true, cell: ({ updated_at }) => <Time value={updated_at} /> },
];

export default function PoliciesPage() {
  const canManage = useCan("admin");
  const [, navigate] = useLocation();
  const [deleting, setDeleting] = useState<Policy>();
  const [switching, setSwitching] = useState<Policy>();
  const policies = useLiveList({
    key: ["policies"],
    fetch: (client, page, call) => client.policies.list(page, call),
    on: ["policy.*"],
  });
  const actions: Column<Policy> = {
    header: "Actions",
    hideHeader: true,
    width: 128,
    hideOnPhone: true,
    cell: (policy) => (
      <div className="row">
        <Button
          size="sm"
          aria-label={`${switchVerb(policy)} ${policy.name}`}
          onClick={() => setSwitching(policy)}
        >
          {switchVerb(policy)}
        </Button>
        <Button
          size="sm"
          variant="ghost"
          icon="trash"
          aria-label={`Delete ${policy.name}`}
          onClick={() => setDeleting(policy)}
        />
      </div>
    ),
  };

  return (
    <Page
      title="Policies"
      description="Rules that veto a command, or hold it for approval, before any agent sees it."
      actions={
        canManage && (
          <LinkButton href="/policies/new" variant="primary" icon="plus">
            New policy
          </LinkButton>
        )
      }
    >
      <QueryState query={policies}>
        {(rows) => (
          <Table
            label="Policies"
            columns={canManage ? [...COLUMNS, actions] : COLUMNS}
            rows={rows}
            rowKey={({ id }) => id}
            onRowClick={({ id }) => navigate(`/policies/${id}`)}
            empty={
              <Empty icon="policy" title="No policies yet">
                Every command is sent as it is asked for.
              </Empty>
            }
          />
        )}
      </QueryState>
      {switching && <SwitchPolicy policy={switching} onClose={() => setSwitching(undefined)} />}
      {deleting && <DeletePolicy policy={deleting} onClose={() => setDeleting(undefined)} />}
    </Page>
  );
}

function switchVerb({ enabled }: Policy): string {
  return enabled ? "Disable" : "Enable";
}

function switchEffect({ enabled, mode }: Policy): string {
  if (mode === "shadow") return `It is in shadow mode, so it only ${enabled ? "stops" : "starts"} logging.`;
  return enabled
    ? "Its rules will no longer veto or hold any command."
    : "Its rules apply at once, also to commands that still wait to be sent.";
}

function SwitchPolicy({ policy, onClose }: { policy: Policy; onClose: () => void }) {
  const update = useAction((client) => client.policies.update(policy.id, { enabled: !policy.enabled }), {
    onSuccess({ enabled }) {
      toast(enabled ? "Policy enabled" : "Policy disabled");
      onClose();
    },
  });
  return (
    <Confirm
      title={`${switchVerb(policy)} “${policy.name}”?`}
      confirmLabel={switchVerb(policy)}
      danger={policy.enabled}
      pending={update.pending}
      error={update.error}
      onConfirm={() => update.run()}
      onClose={onClose}
    >
      <p>{switchEffect(policy)}</p>
    </Confirm>
  );
}
