import { ControlBusError } from "../../../../sdk/index.ts";
import { Field, Textarea } from "../../../kit/index.ts";
import type { DraftProps } from "./draft.ts";
import { Reach } from "./reach-summary.tsx";
import { useSelection } from "./use-preview.ts";

const HINT = "In CEL, on agent: slug, kind, tags, capabilities, online, state, status and battery_level.";

export function SelectorInput({ draft, change, faults }: DraftProps) {
  const { preview, error } = useSelection(draft.when);
  const matchesNone = error instanceof ControlBusError && error.code === "no_targets";
  const fault = matchesNone
    ? undefined
    : error?.message.replace(/^target\.when: (.)/, (_, first) => first.toUpperCase());
  return (
    <>
      <Field label="Condition" hint={HINT} error={faults.when ?? fault}>
        <Textarea
          mono
          name="when"
          rows={2}
          autoCapitalize="off"
          autoCorrect="off"
          placeholder='"lift" in agent.capabilities && has(agent.battery_level) && agent.battery_level > 50'
          value={draft.when}
          onChange={(event) => change({ when: event.target.value })}
        />
      </Field>
      {(preview || matchesNone) && (
        <Reach
          count={preview?.target_count ?? 0}
          online={preview?.online_count ?? 0}
          names={preview?.targets.map(({ slug }) => slug) ?? []}
        />
      )}
    </>
  );
}
