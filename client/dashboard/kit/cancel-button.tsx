import { type ReactNode, useState } from "react";
import type { Client } from "../../sdk/index.ts";
import { useAction, useCan } from "../live/index.ts";
import { Button, type ButtonLook } from "./button.tsx";
import { Confirm } from "./dialog.tsx";
import { Field, Input } from "./field.tsx";

interface CancelButtonProps extends Pick<ButtonLook, "size"> {
  /** Such as "mission". */
  noun: string;
  /** An open dialog outlasts this, so that nobody's question vanishes unanswered. */
  allowed: boolean;
  cancel(client: Client, body: { reason?: string }): Promise<unknown>;
  /** What cancelling does. */
  children: ReactNode;
}

/** Asks before cancelling, and takes a reason. Viewers see nothing. */
export function CancelButton({ noun, allowed, cancel, size, children }: CancelButtonProps) {
  const canOperate = useCan("member");
  const [reason, setReason] = useState<string | null>(null);
  const action = useAction((client) => cancel(client, { reason: reason?.trim() || undefined }), {
    onSuccess: () => setReason(null),
  });
  function open() {
    action.reset();
    setReason("");
  }
  return (
    <>
      {canOperate && allowed && (
        <Button size={size} icon="stop" onClick={open}>
          {size === "sm" ? "Cancel" : `Cancel ${noun}`}
        </Button>
      )}
      <Confirm
        open={reason !== null}
        title={`Cancel this ${noun}?`}
        confirmLabel={`Cancel ${noun}`}
        cancelLabel="Keep it"
        danger
        pending={action.pending}
        error={action.error}
        onConfirm={() => action.run()}
        onClose={() => setReason(null)}
      >
        <p>{children}</p>
        <Field label="Reason" hint="Optional. It is kept in the log.">
          <Input value={reason ?? ""} onChange={({ target }) => setReason(target.value)} />
        </Field>
      </Confirm>
    </>
  );
}
