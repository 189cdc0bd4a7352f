import type { NewAgent } from "../../../sdk/index.ts";
import { Button, Dialog, LinkButton, StatusBadge } from "../../kit/index.ts";
import { useAction, useAgent } from "../../live/index.ts";
import { AgentForm } from "../agent/agent-form.tsx";
import { NewToken } from "../agent/new-token.tsx";

export function AddAgent({ onClose }: { onClose(): void }) {
  const create = useAction((client, fields: NewAgent) => client.agents.create(fields));
  const online = useAgent(create.data?.id)?.online;
  if (!create.data)
    return <AgentForm title="Add an agent" confirmLabel="Add agent" save={create} onClose={onClose} />;

  const { id, name, credential } = create.data;
  const footer = (
    <>
      <LinkButton href={`/agents/${id}`}>Open agent</LinkButton>
      <Button variant="primary" onClick={onClose}>
        Done
      </Button>
    </>
  );
  return (
    <Dialog title={`${name} is added`} onClose={onClose} footer={footer}>
      <NewToken token={credential.access_token} />
      <div role="status">
        <StatusBadge
          status={online ? "online" : "pending"}
          label={online ? "Connected" : "Waiting for it to connect"}
        />
      </div>
    </Dialog>
  );
}
