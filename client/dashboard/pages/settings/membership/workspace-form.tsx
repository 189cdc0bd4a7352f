import { type ChangeEvent, type FormEvent, useState } from "react";
import type { JoinRule, Workspace, WorkspacePolicy } from "../../../../sdk/index.ts";
import { Button, ErrorNotice, Field, humanize, Input, Select, toast } from "../../../kit/index.ts";
import { useAction, useCan } from "../../../live/index.ts";

const JOIN_RULES: Record<JoinRule, string> = {
  invite_only: "Operators need an invite.",
  token: "Operators need an invite or a join token.",
  open: "Anyone with an account on this server who knows its id may join as a viewer.",
};

export function WorkspaceForm({ workspace, policy }: { workspace: Workspace; policy: WorkspacePolicy }) {
  const isAdmin = useCan("admin");
  const saved = {
    name: workspace.name,
    rule: String(workspace.join_rule),
    description: policy.description,
    cap: String(policy.max_members),
    ports: policy.allowed_ports.join(", "),
  };
  // Only what was edited is sent, so that another admin's change to the rest is kept.
  const [edits, setEdits] = useState<Partial<typeof saved>>({});
  const shown = { ...saved, ...edits };
  const save = useAction(
    async ({ workspaces }) => {
      await workspaces.updatePolicy({
        description: edits.description,
        max_members: edits.cap === undefined ? undefined : Number(edits.cap),
        allowed_ports:
          edits.ports?.match(/\d+/g)?.map(Number) ?? (edits.ports === undefined ? undefined : []),
      });
      await workspaces.update(workspace.id, {
        name: edits.name?.trim(),
        join_rule: edits.rule as JoinRule | undefined,
      });
    },
    {
      onSuccess() {
        setEdits({});
        toast("Workspace saved");
      },
    },
  );
  const bound = (key: keyof typeof saved) => ({
    value: shown[key],
    disabled: !isAdmin,
    onChange: ({ target }: ChangeEvent<HTMLInputElement | HTMLSelectElement>) =>
      setEdits({ ...edits, [key]: target.value }),
  });
  function submit(event: FormEvent) {
    event.preventDefault();
    save.run();
  }

  return (
    <form className="stack" onSubmit={submit}>
      <Field label="Name">
        <Input required maxLength={200} {...bound("name")} />
      </Field>
      <Field label="Description">
        <Input maxLength={256} {...bound("description")} />
      </Field>
      <Field label="Join rule" hint={JOIN_RULES[shown.rule as JoinRule]}>
        <Select {...bound("rule")}>
          {Object.keys(JOIN_RULES).map((rule) => (
            <option key={rule} value={rule}>
              {humanize(rule)}
            </option>
          ))}
        </Select>
      </Field>
      <Field
        label="Member limit"
        hint="Operators and agents together, or 0 for no limit. Lowering it removes nobody."
      >
        <Input type="number" required min={0} max={1_000_000} {...bound("cap")} />
      </Field>
      <Field
        label="Allowed ports"
        hint="Such as 80, 443, or empty for all. A gateway reaches only these ports of an agent."
      >
        <Input pattern="[\d\s,]*" {...bound("ports")} />
      </Field>
      <ErrorNotice error={save.error} />
      {isAdmin && (
        <div className="row">
          <Button
            type="submit"
            variant="primary"
            pending={save.pending}
            disabled={Object.keys(edits).length === 0}
          >
            Save
          </Button>
        </div>
      )}
    </form>
  );
}
