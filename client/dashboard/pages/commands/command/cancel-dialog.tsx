import { useState } from "react";
import type { Client } from "../../../../sdk/index.ts";
import { Confirm, Field, Input } from "../../../kit/index.ts";
import { useAction } from "../../../live/index.ts";

interface Props {
  title: string;
  cancel(client: Client, body: { reason?: string }): Promise<unknown>;
  onClose(): void;
}

export function CancelDialog({ title, cancel, onClose }: Props) {
  const [reason, setReason] = useState("");
  const { run, pending, error } = useAction(cancel, { onSuccess: onClose });
  return (
    <Confirm
      danger
      title={title}
      confirmLabel="Cancel it"
      cancelLabel="Keep it"
      onConfirm={() => run({ reason: reason.trim() || undefined })}
      {...{ onClose, pending, error }}
    >
      <p>
        What is queued is never sent. An agent that is working on it is told to stop; one that is offline is
        told when it returns.
      </p>
      <Field label="Reason" hint="Optional.">
        <Input maxLength={1000} value={reason} onChange={(event) => setReason(event.target.value)} />
      </Field>
    </Confirm>
  );
}
