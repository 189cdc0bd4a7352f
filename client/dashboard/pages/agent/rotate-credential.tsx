import { useState } from "react";
import type { Credential } from "../../../sdk/index.ts";
import { Button, Code, Confirm, Dialog, Field, Notice, Select, Time } from "../../kit/index.ts";
import { useAction } from "../../live/index.ts";
import { PublicKeyField } from "./add-key.tsx";

const OVERLAPS = [
  [0, "Now"],
  [3600, "In 1 hour"],
  [86_400, "In 1 day"],
  [7 * 86_400, "In 7 days"],
] as const;

export function RotateCredential({ credential, onClose }: { credential: Credential; onClose(): void }) {
  const [overlap, setOverlap] = useState(3600);
  const [key, setKey] = useState("");
  const isKey = credential.kind === "key";
  const rotate = useAction((client) =>
    client.credentials.rotate(credential.id, {
      overlap_seconds: overlap,
      public_key: isKey ? key : undefined,
    }),
  );
  const title = `Rotate ${credential.name}`;
  if (rotate.data) {
    const { access_token, previous } = rotate.data;
    return (
      <Dialog
        title={title}
        onClose={onClose}
        footer={
          <Button variant="primary" onClick={onClose}>
            Done
          </Button>
        }
      >
        {access_token && (
          <>
            <Notice tone="warn">Copy this token now. It is not shown again.</Notice>
            <Code text={access_token} label="token" />
          </>
        )}
        <p>
          The old one works until <Time value={previous.expires_at} format="full" />.
        </p>
      </Dialog>
    );
  }
  return (
    <Confirm
      title={title}
      confirmLabel="Rotate"
      onConfirm={() => rotate.run()}
      onClose={onClose}
      pending={rotate.pending}
      error={rotate.error}
    >
      {isKey && <PublicKeyField value={key} onChange={setKey} />}
      <Field label="The old one ends" hint="Whatever still uses it is then disconnected.">
        <Select value={overlap} onChange={({ target }) => setOverlap(Number(target.value))}>
          {OVERLAPS.map(([seconds, label]) => (
            <option key={seconds} value={seconds}>
              {label}
            </option>
          ))}
        </Select>
      </Field>
    </Confirm>
  );
}
