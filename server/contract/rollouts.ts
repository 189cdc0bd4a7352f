import { z } from "zod";
import { timestamp } from "./primitives.ts";

const MAX_WAVES = 20;
const MAX_WAVE_COUNT = 1_000_000;
const MAX_PAUSE_SECONDS = 30 * 24 * 3600;
const WAVE_FORM = `must be a whole number of agents from 1 to ${MAX_WAVE_COUNT}, or a share from "0.01%" to "100%"`;

const wave = z.union(
  [
    z.int(WAVE_FORM).min(1, WAVE_FORM).max(MAX_WAVE_COUNT, WAVE_FORM),
    z.string().regex(/^(?!0+(?:\.0+)?%)(?:100(?:\.00?)?|\d\d?(?:\.\d\d?)?)%$/, WAVE_FORM),
  ],
  WAVE_FORM,
);
export type WaveSize = z.infer<typeof wave>;

/** Counts are compared with counts and shares with shares, since how they mix depends on the fleet. */
function grows(waves: WaveSize[]): boolean {
  return ["number", "string"].every((kind) => {
    const sizes = waves.filter((size) => typeof size === kind).map((size) => Number.parseFloat(`${size}`));
    return sizes.every((size, index) => size > (sizes[index - 1] ?? 0));
  });
}

export const rolloutPlan = z.strictObject({
  waves: z
    .array(wave)
    .min(1)
    .max(MAX_WAVES)
    .refine(grows, "must grow, because each wave includes those before it")
    .describe("How many agents have been reached by the end of each wave. Any left over form a last wave"),
  max_failure_percent: z
    .number()
    .min(0)
    .max(100)
    .default(0)
    .describe("Of the agents in the waves so far. Failures and timeouts both count"),
  pause_seconds: z.number().min(0).max(MAX_PAUSE_SECONDS).default(0).describe("The rest between two waves"),
});
export type NewRollout = z.input<typeof rolloutPlan>;
export type RolloutPlan = z.output<typeof rolloutPlan>;

const waveProgress = z.object({
  size: z.int().describe("The agents of this wave alone"),
  counts: z.record(z.string(), z.int()).describe("Its agent commands by status"),
  failures: z.int().describe("Those that count towards `max_failure_percent`"),
  started_at: timestamp.nullable(),
});
export type WaveProgress = z.infer<typeof waveProgress>;

export const rollout = z
  .object({
    waves: z.array(z.union([z.int(), z.string()])),
    max_failure_percent: z.number(),
    pause_seconds: z.number(),
    state: z.enum(["running", "resting", "paused", "aborted", "finished"]),
    current_wave: z.int().describe("The last wave that has started, from 1"),
    next_wave_at: timestamp.nullable().describe("When the rest after the current wave is over"),
    paused_by: z.string().nullable(),
    frozen: z.boolean().describe("A freeze of the workspace pauses it"),
    progress: z.array(waveProgress),
  })
  .meta({ id: "Rollout" });
export type Rollout = z.infer<typeof rollout>;
