import { useState } from "react";
import type { Credential, Scope } from "../../../../server/contract/access.ts";
import {
  Button,
  Checkbox,
  Code,
  Confirm,
  Dialog,
  Field,
  Input,
  Notice,
  Select,
  toast,
} from "../../kit/index.ts";
import { useAction, useCan } from "../../live/index.ts";

const DAY_MS = 86_400_000;
export const SCOPES: Record<Scope, string> = {
  "sockets:connect": "Open sockets",
  "events:read": "Follow events",
  "agent_commands:read": "Receive commands",
  "agent_commands:write": "Report on commands",
  "traces:write": "Record traces",
  "events:write": "Publish events",
  "commands:write": "Call other agents",
  "approvals:write": "Ask for approvals",
};

export function CreateCredential({ onClose }: { onClose: () => void }) {
  const isAdmin = useCan("admin");
  const [name, setName] = useState("");
  const [agent, setAgent] = useState("");
  const [chosenDays, setDays] = useState<number>();
  // A robot must not drop off one day because of a default.
  const days = chosenDays ?? (agent.trim() ? 0 : 90);
  const [scopes, setScopes] = useState<Scope[]>();
  // The token stays in this component alone, and out of the cache of results.
  const [token, setToken] = useState<string>();
  const create = useAction(async (client) => {
    const service_agent_id = agent.trim() ? (await client.agents.get(agent.trim())).id : null;
    const expires_at = days ? new Date(Date.now() + days * DAY_MS).toISOString() : null;
    setToken((await client.credentials.create({ name, service_agent_id, scopes, expires_at })).access_token);
  });

  if (token) {
    return (
      <Dialog
        title={`Token for “${name}”`}
        onClose={onClose}
        footer={
          <Button variant="primary" onClick={onClose}>
            Done
          </Button>
        }
      >
        <Notice tone="warn" title="Copy it now">
          It is shown only this once. If it is lost, revoke it and create another.
        </Notice>
        <Code text={token} label="token" />
      </Dialog>
    );
  }
  return (
    <Confirm
      title="New credential"
      confirmLabel="Create"
      disabled={scopes?.length === 0}
      pending={create.pending}
      error={create.error}
      onConfirm={() => create.run()}
      onClose={onClose}
    >
      <Field label="Name">
        <Input
          required
          maxLength={200}
          placeholder="Deploy pipeline"
          value={name}
          onChange={({ target }) => setName(target.value)}
        />
      </Field>
      {isAdmin && (
        <Field label="Agent" hint="Its slug or id. Without one, the credential acts as you.">
          <Input autoCapitalize="off" value={agent} onChange={({ target }) => setAgent(target.value)} />
        </Field>
      )}
      <Field label="Expires">
        <Select value={days} onChange={({ target }) => setDays(Number(target.value))}>
          {[7, 30, 90, 365].map((count) => (
            <option key={count} value={count}>
              In {count} days
            </option>
          ))}
          <option value={0}>Never</option>
        </Select>
      </Field>
      <div className="scope-list">
        <Checkbox
          label="Limit it to some scopes"
          checked={Boolean(scopes)}
          onChange={({ target }) => setScopes(target.checked ? [] : undefined)}
        />
        {scopes &&
          (Object.keys(SCOPES) as Scope[]).map((scope) => (
            <Checkbox
              key={scope}
              label={
                <>
                  {SCOPES[scope]} <code className="muted">{scope}</code>
                </>
              }
              checked={scopes.includes(scope)}
              onChange={({ target }) =>
                setScopes(target.checked ? [...scopes, scope] : scopes.filter((held) => held !== scope))
              }
            />
          ))}
      </div>
    </Confirm>
  );
}

interface RevokeProps {
  credential: Credential;
  holder: string;
  onClose: () => void;
}

export function RevokeCredential({ credential, holder, onClose }: RevokeProps) {
  const revoke = useAction((client) => client.credentials.revoke(credential.id), {
    onSuccess() {
      toast("Credential revoked");
      onClose();
    },
  });
  return (
    <Confirm
      title={`Revoke “${credential.name}”?`}
      confirmLabel="Revoke"
      danger
      pending={revoke.pending}
      error={revoke.error}
      onConfirm={() => revoke.run()}
      onClose={onClose}
    >
      <p>
        It acts as <strong>{holder}</strong>. Its token stops working at once, and cannot be brought back.
        {credential.service_agent_id &&
          " An agent that is connected with it is cut off, and gets no more commands."}
      </p>
    </Confirm>
  );
}
