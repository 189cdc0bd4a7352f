import { type ChangeEvent, type ReactNode, useState } from "react";
import { Card, Checkbox, Field, Input } from "../../../kit/index.ts";
import { RolloutFields } from "../../../kit/rollout-fields.tsx";
import type { DraftProps } from "./draft.ts";

type TextInput = "label" | "timeout" | "executionTimeout" | "reconnectGrace" | "correlationId";

export function DeliveryOptions({ draft, change, faults, children }: DraftProps & { children?: ReactNode }) {
  const [startsOpen] = useState(
    Boolean(draft.executionTimeout || draft.reconnectGrace || draft.correlationId),
  );
  const [startsStaged] = useState(draft.waves !== "");
  const bind = (name: TextInput) => ({
    value: draft[name],
    onChange: (event: ChangeEvent<HTMLInputElement>) => change({ [name]: event.target.value }),
  });
  return (
    <Card>
      <div className="composer-inputs">
        <Field label="Label" hint="Optional. Says why, in the audit.">
          <Input maxLength={1000} {...bind("label")} />
        </Field>
        <Field
          label="Timeout"
          error={faults.timeout}
          hint="Seconds to acknowledge. After that it is never sent."
        >
          <Input inputMode="decimal" placeholder="30" {...bind("timeout")} />
        </Field>
      </div>
      <Checkbox
        label="Urgent: goes ahead of what is queued"
        checked={draft.urgent}
        onChange={(event) => change({ urgent: event.target.checked })}
      />
      {children}
      <details open={startsStaged}>
        <summary>Roll out in waves</summary>
        <div className="composer-inputs">
          <RolloutFields draft={draft} faults={faults} change={change} />
        </div>
      </details>
      <details open={startsOpen}>
        <summary>More options</summary>
        <div className="composer-inputs">
          <Field label="Time to complete" error={faults.executionTimeout} hint="Seconds from acceptance.">
            <Input inputMode="decimal" placeholder="No limit" {...bind("executionTimeout")} />
          </Field>
          <Field
            label="Reconnect grace"
            error={faults.reconnectGrace}
            hint="Seconds that work outlives a connection."
          >
            <Input inputMode="decimal" placeholder="0" {...bind("reconnectGrace")} />
          </Field>
          <Field label="Correlation id" hint="Passed to the agents.">
            <Input maxLength={255} {...bind("correlationId")} />
          </Field>
        </div>
      </details>
    </Card>
  );
}
