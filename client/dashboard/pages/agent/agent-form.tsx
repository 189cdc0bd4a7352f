import { type ChangeEvent, useState } from "react";
import type { Agent, AgentKind, NewAgent, Scope } from "../../../sdk/index.ts";
import { Checkbox, Confirm, Field, Input, Select } from "../../kit/index.ts";
import type { Action } from "../../live/index.ts";

/** Whether a new agent has each. Not the contract's own list, which would bring zod into the bundle. */
const BY_DEFAULT: Record<Scope, boolean> = {
  "sockets:connect": true,
  "events:read": true,
  "agent_commands:read": true,
  "agent_commands:write": true,
  "traces:write": false,
  "events:write": false,
  "commands:write": false,
  "approvals:write": false,
};
const SCOPES = Object.keys(BY_DEFAULT) as Scope[];

interface AgentFormProps {
  title: string;
  confirmLabel: string;
  agent?: Agent;
  save: Action<NewAgent, unknown>;
  onClose(): void;
}

export function AgentForm({ title, confirmLabel, agent, save, onClose }: AgentFormProps) {
  const [initialTags] = useState(agent?.tags ?? []);
  const [scopes, setScopes] = useState(agent?.scopes ?? SCOPES.filter((scope) => BY_DEFAULT[scope]));
  const [ephemeral, setEphemeral] = useState(agent?.ephemeral ?? false);
  const [isPublic, setPublic] = useState(agent?.public ?? false);
  const [draft, setDraft] = useState({
    slug: agent?.slug ?? "",
    name: agent?.name ?? "",
    kind: agent?.kind ?? "robot",
    tags: initialTags.join(", "),
    external_id: agent?.external_id ?? "",
    max_in_flight: String(agent?.max_in_flight ?? 32),
  });
  const bind = (key: keyof typeof draft) => ({
    value: draft[key],
    onChange: ({ target }: ChangeEvent<HTMLInputElement | HTMLSelectElement>) =>
      setDraft({ ...draft, [key]: target.value }),
  });

  function submit() {
    const slug = draft.slug.trim();
    // A tag that was set through the API may hold a comma, and must survive an edit of something else.
    const tags =
      draft.tags === initialTags.join(", ")
        ? initialTags
        : draft.tags
            .split(",")
            .map((tag) => tag.trim())
            .filter(Boolean);
    save.run({
      slug,
      name: draft.name.trim() || slug,
      kind: draft.kind as AgentKind,
      tags,
      scopes,
      ephemeral,
      public: isPublic,
      external_id: draft.external_id.trim() || null,
      max_in_flight: Number(draft.max_in_flight),
    });
  }

  return (
    <Confirm
      title={title}
      confirmLabel={confirmLabel}
      onConfirm={submit}
      onClose={onClose}
      pending={save.pending}
      error={save.error}
    >
      <Field label="Slug" hint="Names it in commands: letters, digits, dots, dashes and underscores.">
        <Input required maxLength={100} placeholder="picker-07" autoCapitalize="none" {...bind("slug")} />
      </Field>
      <Field label="Name">
        <Input maxLength={200} placeholder={draft.slug} {...bind("name")} />
      </Field>
      <Field label="Kind" hint="A robot also reports its status, battery and location.">
        <Select {...bind("kind")}>
          <option value="robot">Robot</option>
          <option value="service">Service</option>
        </Select>
      </Field>
      <Field label="Tags" hint="Separated by commas. A command can be sent to every agent with a tag.">
        <Input {...bind("tags")} />
      </Field>
      <details>
        <summary>Limits and scopes</summary>
        <div className="stack">
          <Field label="Commands in flight" hint="How many it may work on at once, urgent ones aside.">
            <Input type="number" required min={1} max={10_000} {...bind("max_in_flight")} />
          </Field>
          <fieldset className="row" aria-label="Scopes">
            {SCOPES.map((scope) => (
              <Checkbox
                key={scope}
                label={<code>{scope}</code>}
                checked={scopes.includes(scope)}
                onChange={({ target }) =>
                  setScopes(target.checked ? [...scopes, scope] : scopes.filter((held) => held !== scope))
                }
              />
            ))}
          </fieldset>
          <Checkbox
            label="Public: other agents may see and call it without a trust pair"
            checked={isPublic}
            onChange={({ target }) => setPublic(target.checked)}
          />
        </div>
      </details>
      <details>
        <summary>Identity</summary>
        <div className="stack">
          <Field label="External id" hint="Its id in a directory or at the identity provider.">
            <Input maxLength={255} autoCapitalize="none" {...bind("external_id")} />
          </Field>
          <Checkbox
            label="Ephemeral: delete it once it stays offline"
            checked={ephemeral}
            onChange={({ target }) => setEphemeral(target.checked)}
          />
        </div>
      </details>
    </Confirm>
  );
}
