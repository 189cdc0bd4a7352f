import { useState } from "react";
import { useLocation } from "wouter";
import type { Agent, AgentChange, NewAgent } from "../../../sdk/index.ts";
import { Button, Confirm, toast } from "../../kit/index.ts";
import { useAction } from "../../live/index.ts";
import { AgentForm } from "./agent-form.tsx";

type Props = { agent: Agent; onClose(): void };

export function ManageAgent({ agent }: { agent: Agent }) {
  const [dialog, setDialog] = useState<"edit" | "delete">();
  const close = () => setDialog(undefined);
  return (
    <>
      <Button
        variant="ghost"
        icon="trash"
        aria-label="Delete"
        title="Delete"
        onClick={() => setDialog("delete")}
      />
      <Button variant="ghost" icon="edit" aria-label="Edit" title="Edit" onClick={() => setDialog("edit")} />
      {dialog === "edit" && <Edit agent={agent} onClose={close} />}
      {dialog === "delete" && <Delete agent={agent} onClose={close} />}
    </>
  );
}

function Edit({ agent, onClose }: Props) {
  const [, navigate] = useLocation();
  const [opened] = useState(agent);
  const save = useAction(
    (client, fields: NewAgent) => {
      // Only what was edited, so as not to undo what someone else has changed meanwhile.
      const edited = Object.entries(fields).filter(
        ([key, value]) => JSON.stringify(value) !== JSON.stringify(opened[key as keyof AgentChange]),
      );
      return client.agents.update(agent.id, Object.fromEntries(edited));
    },
    {
      onSuccess({ id, slug }) {
        onClose();
        if (slug !== opened.slug) navigate(`/agents/${id}`, { replace: true });
      },
    },
  );
  return <AgentForm title="Edit agent" confirmLabel="Save" agent={opened} save={save} onClose={onClose} />;
}

function Delete({ agent, onClose }: Props) {
  const [, navigate] = useLocation();
  const remove = useAction((client) => client.agents.delete(agent.id), {
    onSuccess() {
      toast(`Deleted ${agent.name}`);
      navigate("/fleet", { replace: true });
    },
  });
  return (
    <Confirm
      title={`Delete ${agent.name}?`}
      confirmLabel="Delete agent"
      danger
      onConfirm={() => remove.run()}
      onClose={onClose}
      pending={remove.pending}
      error={remove.error}
    >
      <p>
        It is disconnected, its credentials stop working, and its unfinished commands are cancelled. No
        command can reach it afterwards, and this cannot be undone.
      </p>
    </Confirm>
  );
}
