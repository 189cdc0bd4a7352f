import { useState } from "react";
import type { Workspace } from "../../../../sdk/index.ts";
import { Button, Card, Confirm, Field, Input, Select, toast } from "../../../kit/index.ts";
import { useAction, useCan, useMe } from "../../../live/index.ts";
import { useMembers } from "../use-members.ts";

interface Props {
  workspace: Workspace;
  onClose: () => void;
}

/** A full load leaves nothing of the workspace in memory. */
const goHome = { onSuccess: () => location.assign("/") };

export function WaysOut({ workspace }: { workspace: Workspace }) {
  const isOwner = useCan("owner");
  const [asking, setAsking] = useState<"leave" | "transfer" | "delete">();
  const props = { workspace, onClose: () => setAsking(undefined) };
  return (
    <Card title="Leaving">
      <div className="stack">
        <p className="muted">
          A workspace always has an owner. Its only one must hand it over before leaving.
        </p>
        <div className="toolbar">
          <Button onClick={() => setAsking("leave")}>Leave workspace</Button>
          {isOwner && <Button onClick={() => setAsking("transfer")}>Transfer ownership</Button>}
          {isOwner && (
            <Button variant="danger" onClick={() => setAsking("delete")}>
              Delete workspace
            </Button>
          )}
        </div>
      </div>
      {asking === "leave" && <Leave {...props} />}
      {asking === "transfer" && <Transfer {...props} />}
      {asking === "delete" && <Delete {...props} />}
    </Card>
  );
}

function Leave({ workspace, onClose }: Props) {
  const leave = useAction((client) => client.workspaces.leave(workspace.id), goHome);
  return (
    <Confirm
      title={`Leave “${workspace.name}”?`}
      confirmLabel="Leave"
      danger
      pending={leave.pending}
      error={leave.error}
      onConfirm={() => leave.run()}
      onClose={onClose}
    >
      <p>You lose access at once, and your credentials in this workspace are revoked.</p>
    </Confirm>
  );
}

function Transfer({ workspace, onClose }: Props) {
  const { principal } = useMe();
  const others = useMembers().data?.filter(({ id }) => id !== principal.id) ?? [];
  const [user_id, setHeir] = useState("");
  const transfer = useAction((client) => client.workspaces.transfer(workspace.id, { user_id }), {
    onSuccess({ email }) {
      toast(`${email} is now an owner`);
      onClose();
    },
  });
  return (
    <Confirm
      title="Transfer ownership"
      confirmLabel="Transfer"
      danger
      disabled={!user_id}
      pending={transfer.pending}
      error={transfer.error}
      onConfirm={() => transfer.run()}
      onClose={onClose}
    >
      <Field label="New owner" hint="You become an admin, and cannot take it back.">
        <Select value={user_id} onChange={({ target }) => setHeir(target.value)}>
          <option value="">Choose a member</option>
          {others.map(({ id, email }) => (
            <option key={id} value={id}>
              {email}
            </option>
          ))}
        </Select>
      </Field>
    </Confirm>
  );
}

const asTyped = (name: string) => name.normalize("NFKC").replace(/\s+/g, " ").trim();

function Delete({ workspace, onClose }: Props) {
  const [typed, setTyped] = useState("");
  const remove = useAction((client) => client.workspaces.delete(workspace.id), goHome);
  return (
    <Confirm
      title={`Delete “${workspace.name}”?`}
      confirmLabel="Delete for good"
      danger
      disabled={asTyped(typed) !== asTyped(workspace.name)}
      pending={remove.pending}
      error={remove.error}
      onConfirm={() => remove.run()}
      onClose={onClose}
    >
      <p>
        Its agents, commands, policies and log are erased. Agents are cut off without being told to stop what
        they are doing.
      </p>
      <Field label="Type its name to confirm">
        <Input autoComplete="off" value={typed} onChange={({ target }) => setTyped(target.value)} />
      </Field>
    </Confirm>
  );
}
