import type { NewRollout, Rollout } from "../../sdk/index.ts";
import { readWaves, WAVES_FORM } from "../../sdk/read-waves.ts";

/** A rollout as it was typed. */
export interface RolloutDraft {
  waves: string;
  maxFailures: string;
  wavePause: string;
}
export type RolloutFaults = Partial<RolloutDraft>;

export function draftOfRollout(rollout: Rollout | null): RolloutDraft {
  return {
    waves: rollout?.waves.join(", ") ?? "",
    maxFailures: String(rollout?.max_failure_percent || ""),
    wavePause: String(rollout?.pause_seconds || ""),
  };
}

/** Undefined for a draft that asks for no rollout. What is wrong is added to `faults`. */
export function readRollout(draft: RolloutDraft, faults: RolloutFaults): NewRollout | undefined {
  if (`${draft.waves}${draft.maxFailures}${draft.wavePause}`.trim() === "") return undefined;
  const waves = readWaves(draft.waves);
  const max_failure_percent = Number(draft.maxFailures.trim().replace(/%$/, ""));
  const pause_seconds = Number(draft.wavePause);
  if (!waves) faults.waves = `Give ${WAVES_FORM}.`;
  if (!(max_failure_percent >= 0 && max_failure_percent <= 100)) faults.maxFailures = "Give 0 to 100.";
  if (!(pause_seconds >= 0)) faults.wavePause = "Give a number of seconds.";
  return { waves: waves ?? [], max_failure_percent, pause_seconds };
}
