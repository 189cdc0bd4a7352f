import type { Rollout, WaveProgress } from "../../sdk/index.ts";
import { timeText } from "../output/text.ts";

const BAR_WIDTH = 10;

function endedOf({
  counts: { succeeded = 0, failed = 0, timed_out = 0, cancelled = 0 },
}: WaveProgress): number {
  return succeeded + failed + timed_out + cancelled;
}

/** `#` for what worked, `x` for what failed, `-` for what was cancelled and `.` for what is to come. */
function barOf(wave: WaveProgress): string {
  const cells = (count: number): number => (count * BAR_WIDTH) / wave.size;
  const ended = Math.floor(cells(endedOf(wave)));
  return "x"
    .repeat(Math.ceil(cells(wave.failures)))
    .padEnd(Math.min(ended, Math.ceil(cells(endedOf(wave) - (wave.counts.cancelled ?? 0)))), "#")
    .padEnd(ended, "-")
    .padEnd(BAR_WIDTH, ".");
}

function stateText({ state, paused_by, next_wave_at }: Rollout): string {
  if (state === "paused") return paused_by ? `paused by ${paused_by}` : "paused by the freeze";
  return state === "resting" && next_wave_at ? `resting until ${timeText(next_wave_at)}` : state;
}

/** Such as `wave 2/3 [x####.....] 5/9 running`. */
export function rolloutLine(rollout: Rollout): string {
  const { progress, current_wave } = rollout;
  const wave = progress[current_wave - 1];
  if (!wave) return stateText(rollout);
  return `wave ${current_wave}/${progress.length} [${barOf(wave)}] ${endedOf(wave)}/${wave.size} ${stateText(rollout)}`;
}

/** The lines that a rollout adds to its command's record. */
export function rolloutRecord(rollout: Rollout | null): Record<string, string> {
  if (!rollout) return {};
  const waves = rollout.progress.map((wave, index) => {
    const counts = Object.entries(wave.counts).map(([status, count]) => `${count} ${status}`);
    return [`Wave ${index + 1}`, `[${barOf(wave)}] ${counts.join(", ")}`];
  });
  const summary = `${stateText(rollout)}; up to ${rollout.max_failure_percent}% may fail`;
  return { Rollout: summary, ...Object.fromEntries(waves) };
}
