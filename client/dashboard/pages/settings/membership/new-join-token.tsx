import { useState } from "react";
import type { Scope, NewJoinToken as Terms } from "../../../../sdk/index.ts";
import { Checkbox, Confirm, Field, Input, plural, Select } from "../../../kit/index.ts";
import { useAction } from "../../../live/index.ts";
import { SCOPES } from "../credential-dialogs.tsx";
import { joinLink, ShownOnce } from "./shown-once.tsx";

const DAY_MS = 86_400_000;
const USUAL_SCOPES: Scope[] = [
  "sockets:connect",
  "events:read",
  "agent_commands:read",
  "agent_commands:write",
];

export function NewJoinToken({ onClose }: { onClose: () => void }) {
  const [name, setName] = useState("");
  const [role, setRole] = useState<Terms["role"]>();
  const [tags, setTags] = useState("");
  const [scopes, setScopes] = useState(USUAL_SCOPES);
  const [ephemeral, setEphemeral] = useState(false);
  const [uses, setUses] = useState("1");
  const [days, setDays] = useState(1);
  const [token, setToken] = useState<string>();
  const create = useAction(async (client) => {
    const tagList = tags.split(",").flatMap((tag) => tag.trim() || []);
    const limits = { max_uses: Number(uses), expires_at: new Date(Date.now() + days * DAY_MS).toISOString() };
    const grants = role ? { role } : { tags: tagList, scopes, ephemeral };
    setToken((await client.joinTokens.create({ name, ...limits, ...grants })).token);
  });

  if (token) {
    const command = `CONTROLBUS_JOIN_TOKEN=${token} controlbus enrol --url ${location.origin}`;
    return (
      <ShownOnce
        title={`Join token “${name}”`}
        label={role ? "link" : "command"}
        secret={role ? joinLink(token) : command}
        onClose={onClose}
      >
        {role ? "The link works while the join rule is token or open." : "Run this on each agent."}
      </ShownOnce>
    );
  }
  return (
    <Confirm
      title="New join token"
      confirmLabel="Create"
      pending={create.pending}
      error={create.error}
      onConfirm={() => create.run()}
      onClose={onClose}
    >
      <Field label="Name">
        <Input required maxLength={200} value={name} onChange={({ target }) => setName(target.value)} />
      </Field>
      <Field label="Admits">
        <Select
          value={role ?? ""}
          onChange={({ target }) => setRole((target.value || undefined) as Terms["role"])}
        >
          <option value="">Agents</option>
          <option value="viewer">Operators, as viewers</option>
          <option value="member">Operators, as members</option>
          <option value="admin">Operators, as admins</option>
        </Select>
      </Field>
      <Field label="Uses">
        <Input
          type="number"
          required
          min={1}
          max={100_000}
          value={uses}
          onChange={({ target }) => setUses(target.value)}
        />
      </Field>
      <Field label="Expires">
        <Select value={days} onChange={({ target }) => setDays(Number(target.value))}>
          {[1, 7, 30, 365].map((count) => (
            <option key={count} value={count}>
              In {plural(count, "day")}
            </option>
          ))}
        </Select>
      </Field>
      {!role && (
        <>
          <Field label="Tags" hint="Separated by commas.">
            <Input autoCapitalize="off" value={tags} onChange={({ target }) => setTags(target.value)} />
          </Field>
          <div className="scope-list">
            <span>Its agents may</span>
            {(Object.keys(SCOPES) as Scope[]).map((scope) => (
              <Checkbox
                key={scope}
                label={SCOPES[scope]}
                checked={scopes.includes(scope)}
                onChange={({ target }) =>
                  setScopes(target.checked ? [...scopes, scope] : scopes.filter((held) => held !== scope))
                }
              />
            ))}
          </div>
          <Checkbox
            label="Delete its agents once they stay offline"
            checked={ephemeral}
            onChange={({ target }) => setEphemeral(target.checked)}
          />
        </>
      )}
    </Confirm>
  );
}
