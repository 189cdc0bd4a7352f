import { useState } from "react";
import { Link } from "wouter";
import type { Credential } from "../../../../sdk/index.ts";
import type { TabDefinition } from "../../../app/tabbed-page.tsx";
import {
  Button,
  Card,
  type Column,
  Field,
  Input,
  QueryState,
  Select,
  StatusBadge,
  shortId,
  Table,
  Time,
} from "../../../kit/index.ts";
import { everyItem, useAgents, useCan, useLiveQuery, useMe, useSearchParam } from "../../../live/index.ts";
import { RotateCredential } from "../../agent/rotate-credential.tsx";
import { CreateCredential, RevokeCredential } from "../credential-dialogs.tsx";
import { useMembers } from "../use-members.ts";

export default {
  id: "credentials",
  label: "Credentials",
  order: 20,
  component: Credentials,
} satisfies TabDefinition;

function statusOf({ revoked_at, expires_at }: Credential): string {
  if (revoked_at) return "revoked";
  return expires_at && Date.parse(expires_at) <= Date.now() ? "expired" : "enabled";
}

function Credentials() {
  const { principal } = useMe();
  const isAdmin = useCan("admin");
  const isOwner = useCan("owner");
  const [text, setText] = useSearchParam("text");
  const [holder, setHolder] = useSearchParam("holder");
  const [creating, setCreating] = useState(false);
  const [rotating, setRotating] = useState<Credential>();
  const [revoking, setRevoking] = useState<Credential>();
  const agents = useAgents().byId;
  const members = new Map(useMembers(isAdmin).data?.map((member) => [member.id, member]));
  const credentials = useLiveQuery({
    key: ["workspace-credentials"],
    fetch: async (client, call) =>
      (await everyItem(client.credentials.list({ limit: 1000 }, call))).reverse(),
    on: ["credential.*", "agent.deleted"],
    throttleMs: 1000,
  });

  function holderOf({ user_id, service_agent_id }: Credential): string {
    const id = service_agent_id ?? user_id ?? "";
    return id === principal.id
      ? principal.name
      : (agents.get(id)?.slug ?? members.get(id)?.email ?? shortId(id));
  }
  const mayRevoke = (row: Credential) =>
    statusOf(row) === "enabled" && (isOwner || members.get(row.user_id ?? "")?.role !== "owner");
  const mayRotate = ({ kind, replaced_by, user_id }: Credential) =>
    kind !== "provider" && !replaced_by && (!user_id || user_id === principal.id);
  const sought = text.trim().toLowerCase();
  const wanted = (row: Credential) =>
    holder !== (row.user_id ? "agents" : "operators") &&
    (!sought || `${row.name} ${holderOf(row)}`.toLowerCase().includes(sought));

  const columns: Column<Credential>[] = [
    { header: "Name", cell: ({ name }) => name },
    {
      header: "Acts as",
      cell: (row) =>
        row.service_agent_id ? (
          <Link href={`/agents/${row.service_agent_id}`}>{holderOf(row)}</Link>
        ) : (
          holderOf(row)
        ),
    },
    {
      header: "Scopes",
      hideOnPhone: true,
      cell: ({ scopes }) => (
        <span className="muted" title={scopes?.join(", ")}>
          {scopes?.join(", ") ?? "All of the holder's"}
        </span>
      ),
    },
    {
      header: "Created",
      width: 100,
      hideOnPhone: true,
      cell: ({ created_at }) => <Time value={created_at} />,
    },
    {
      header: "Expires",
      width: 100,
      hideOnPhone: true,
      cell: ({ expires_at }) => (expires_at ? <Time value={expires_at} /> : "Never"),
    },
    {
      header: "Actions",
      hideHeader: true,
      width: 160,
      align: "end",
      cell: (row) =>
        mayRevoke(row) ? (
          <>
            {mayRotate(row) && (
              <Button
                size="sm"
                aria-label={`Rotate ${row.name} of ${holderOf(row)}`}
                onClick={() => setRotating(row)}
              >
                Rotate
              </Button>
            )}{" "}
            <Button
              size="sm"
              aria-label={`Revoke ${row.name} of ${holderOf(row)}`}
              onClick={() => setRevoking(row)}
            >
              Revoke
            </Button>
          </>
        ) : (
          <StatusBadge status={statusOf(row)} />
        ),
    },
  ];
  const actions = (
    <>
      <Field label="Filter" hideLabel>
        <Input
          type="search"
          placeholder="Name or holder"
          size={16}
          value={text}
          onChange={({ target }) => setText(target.value)}
        />
      </Field>
      {isAdmin && (
        <Field label="Holder" hideLabel>
          <Select value={holder} onChange={({ target }) => setHolder(target.value)}>
            <option value="">Any holder</option>
            <option value="operators">Operators</option>
            <option value="agents">Agents</option>
          </Select>
        </Field>
      )}
      <Button variant="primary" icon="plus" onClick={() => setCreating(true)}>
        New credential
      </Button>
    </>
  );

  return (
    <>
      <Card flush title={isAdmin ? "Access tokens" : "Your access tokens"} actions={actions}>
        <QueryState query={credentials} empty="No credentials yet">
          {(rows) => (
            <Table
              label="Credentials"
              columns={columns}
              rows={rows.filter(wanted)}
              rowKey={({ id }) => id}
              empty="No credential matches"
            />
          )}
        </QueryState>
      </Card>
      {creating && <CreateCredential onClose={() => setCreating(false)} />}
      {rotating && <RotateCredential credential={rotating} onClose={() => setRotating(undefined)} />}
      {revoking && (
        <RevokeCredential
          credential={revoking}
          holder={holderOf(revoking)}
          onClose={() => setRevoking(undefined)}
        />
      )}
    </>
  );
}
