import { useState } from "react";
import type { Credential } from "../../../sdk/index.ts";
import {
  Button,
  Card,
  type Column,
  Confirm,
  Dialog,
  Field,
  humanize,
  Input,
  QueryState,
  Select,
  StatusBadge,
  Table,
  Time,
} from "../../kit/index.ts";
import { useAction, useLiveList } from "../../live/index.ts";
import { AddKey } from "./add-key.tsx";
import { NewToken } from "./new-token.tsx";
import { RotateCredential } from "./rotate-credential.tsx";

function statusOf({ revoked_at, expires_at }: Credential): string {
  if (revoked_at) return "revoked";
  return expires_at && Date.parse(expires_at) <= Date.now() ? "expired" : "enabled";
}

export function Credentials({ agentId }: { agentId: string }) {
  const [creating, setCreating] = useState(false);
  const [addingKey, setAddingKey] = useState(false);
  const [rotating, setRotating] = useState<Credential>();
  const [revoking, setRevoking] = useState<Credential>();
  const credentials = useLiveList({
    key: ["agent-credentials", agentId],
    fetch: (client, page, call) => client.credentials.list({ ...page, service_agent_id: agentId }, call),
    on: ["credential.*"],
    when: ({ data }) => data.service_agent_id === agentId,
  });
  const columns: Column<Credential>[] = [
    { header: "Name", cell: ({ name }) => name },
    { header: "Kind", width: 90, hideOnPhone: true, cell: ({ kind }) => humanize(kind) },
    { header: "Status", width: 110, cell: (row) => <StatusBadge status={statusOf(row)} /> },
    { header: "Scopes", hideOnPhone: true, cell: ({ scopes }) => scopes?.join(", ") ?? "All of the agent's" },
    {
      header: "Created",
      width: 110,
      hideOnPhone: true,
      cell: ({ created_at }) => <Time value={created_at} />,
    },
    {
      header: "Expires",
      width: 110,
      hideOnPhone: true,
      cell: ({ expires_at }) => (expires_at ? <Time value={expires_at} /> : "Never"),
    },
    {
      header: "Actions",
      hideHeader: true,
      width: 160,
      align: "end",
      cell: (row) =>
        statusOf(row) === "enabled" && (
          <>
            {row.kind !== "provider" && !row.replaced_by && (
              <Button size="sm" onClick={() => setRotating(row)}>
                Rotate
              </Button>
            )}{" "}
            <Button size="sm" onClick={() => setRevoking(row)}>
              Revoke
            </Button>
          </>
        ),
    },
  ];
  return (
    <>
      <Card
        title="Credentials"
        flush
        actions={
          <>
            <Button size="sm" onClick={() => setAddingKey(true)}>
              Add key
            </Button>
            <Button size="sm" icon="key" onClick={() => setCreating(true)}>
              New credential
            </Button>
          </>
        }
      >
        <QueryState query={credentials} empty="It has no credential, so it cannot connect">
          {(rows) => (
            <Table
              label="Credentials"
              columns={columns}
              rows={rows}
              rowKey={({ id }) => id}
              onEndReached={credentials.loadMore}
            />
          )}
        </QueryState>
      </Card>
      {creating && <Create agentId={agentId} onClose={() => setCreating(false)} />}
      {addingKey && <AddKey agentId={agentId} onClose={() => setAddingKey(false)} />}
      {rotating && <RotateCredential credential={rotating} onClose={() => setRotating(undefined)} />}
      {revoking && <Revoke credential={revoking} onClose={() => setRevoking(undefined)} />}
    </>
  );
}

function Create({ agentId, onClose }: { agentId: string; onClose(): void }) {
  const [name, setName] = useState("");
  const [days, setDays] = useState(0);
  const create = useAction((client) => {
    const expires_at = days ? new Date(Date.now() + days * 86_400_000).toISOString() : null;
    return client.credentials.create({ name, service_agent_id: agentId, expires_at });
  });
  if (create.data) {
    return (
      <Dialog
        title="New credential"
        onClose={onClose}
        footer={
          <Button variant="primary" onClick={onClose}>
            Done
          </Button>
        }
      >
        <NewToken token={create.data.access_token} />
      </Dialog>
    );
  }
  return (
    <Confirm
      title="New credential"
      confirmLabel="Create"
      onConfirm={() => create.run()}
      onClose={onClose}
      pending={create.pending}
      error={create.error}
    >
      <Field label="Name">
        <Input required maxLength={200} value={name} onChange={({ target }) => setName(target.value)} />
      </Field>
      <Field label="Expires">
        <Select value={days} onChange={({ target }) => setDays(Number(target.value))}>
          {[0, 7, 30, 90, 365].map((each) => (
            <option key={each} value={each}>
              {each ? `In ${each} days` : "Never"}
            </option>
          ))}
        </Select>
      </Field>
    </Confirm>
  );
}

function Revoke({ credential, onClose }: { credential: Credential; onClose(): void }) {
  const revoke = useAction((client) => client.credentials.revoke(credential.id), { onSuccess: onClose });
  return (
    <Confirm
      title={`Revoke ${credential.name}?`}
      confirmLabel="Revoke credential"
      danger
      onConfirm={() => revoke.run()}
      onClose={onClose}
      pending={revoke.pending}
      error={revoke.error}
    >
      <p>If the agent uses it, it is disconnected at once, and no command reaches it until it has another.</p>
    </Confirm>
  );
}
