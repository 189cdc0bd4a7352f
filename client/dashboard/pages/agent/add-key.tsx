import { useState } from "react";
import { Confirm, Field, Textarea } from "../../kit/index.ts";
import { useAction } from "../../live/index.ts";

export function PublicKeyField({ value, onChange }: { value: string; onChange(value: string): void }) {
  return (
    <Field label="Public key" hint="Run controlbus keygen FILE on the agent, and paste FILE.pub here.">
      <Textarea required mono rows={4} value={value} onChange={({ target }) => onChange(target.value)} />
    </Field>
  );
}

export function AddKey({ agentId, onClose }: { agentId: string; onClose(): void }) {
  const [key, setKey] = useState("");
  const add = useAction(
    (client) => client.credentials.addKey({ service_agent_id: agentId, public_key: key }),
    { onSuccess: onClose },
  );
  return (
    <Confirm
      title="Add an Ed25519 key"
      confirmLabel="Add"
      onConfirm={() => add.run()}
      onClose={onClose}
      pending={add.pending}
      error={add.error}
    >
      <PublicKeyField value={key} onChange={setKey} />
    </Confirm>
  );
}
