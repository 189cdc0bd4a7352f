import { useState } from "react";
import { Button, Code, Confirm, Dialog, Field, Notice, Select } from "../../kit/index.ts";
import { useAction } from "../../live/index.ts";

export function SecretDialog({ secret, onClose }: { secret: string; onClose: () => void }) {
  const done = (
    <Button variant="primary" onClick={onClose}>
      Done
    </Button>
  );
  return (
    <Dialog title="Signing secret" onClose={onClose} footer={done}>
      <Notice tone="warn" title="Copy it now">
        It is shown only this once. Your receiver checks each request with it and any Standard Webhooks
        library.
      </Notice>
      <Code text={secret} label="secret" />
    </Dialog>
  );
}

export function RotateSecret({ id, onClose }: { id: string; onClose: () => void }) {
  const [overlap_seconds, setOverlap] = useState(86_400);
  // The secret stays in this component alone, and out of the cache of results.
  const [secret, setSecret] = useState<string>();
  const rotate = useAction(async (client) =>
    setSecret((await client.webhooks.rotateSecret(id, { overlap_seconds })).secret),
  );
  if (secret) return <SecretDialog secret={secret} onClose={onClose} />;
  return (
    <Confirm
      title="Replace the secret?"
      confirmLabel="Rotate"
      pending={rotate.pending}
      error={rotate.error}
      onConfirm={() => rotate.run()}
      onClose={onClose}
    >
      <Field label="The old secret also signs">
        <Select value={overlap_seconds} onChange={({ target }) => setOverlap(Number(target.value))}>
          <option value={0}>No longer</option>
          <option value={3600}>For an hour</option>
          <option value={86_400}>For a day</option>
          <option value={604_800}>For a week</option>
        </Select>
      </Field>
    </Confirm>
  );
}
