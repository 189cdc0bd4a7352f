import type { ChangeEvent } from "react";
import { Field, Input } from "./field.tsx";
import type { RolloutDraft, RolloutFaults } from "./rollout-draft.ts";

interface Props {
  draft: RolloutDraft;
  faults: RolloutFaults;
  change(values: Partial<RolloutDraft>): void;
}

export function RolloutFields({ draft, faults, change }: Props) {
  const bind = (name: keyof RolloutDraft) => ({
    value: draft[name],
    onChange: (event: ChangeEvent<HTMLInputElement>) => change({ [name]: event.target.value }),
  });
  return (
    <>
      <Field label="Waves" error={faults.waves} hint="Cumulative, such as 1, 10%, 100%.">
        <Input placeholder="All at once" {...bind("waves")} />
      </Field>
      <Field
        label="Failures allowed"
        error={faults.maxFailures}
        hint="Percent. Past it, the rest are cancelled."
      >
        <Input inputMode="decimal" placeholder="0" {...bind("maxFailures")} />
      </Field>
      <Field label="Rest" error={faults.wavePause} hint="Seconds after each wave.">
        <Input inputMode="decimal" placeholder="0" {...bind("wavePause")} />
      </Field>
    </>
  );
}
