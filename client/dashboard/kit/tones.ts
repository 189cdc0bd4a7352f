export type Tone = "ok" | "warn" | "danger" | "info" | "accent" | "neutral";

const STATUSES: Record<Tone, string> = {
  ok: "online acked succeeded completed approved resolved ok normal added enabled",
  info: "dispatched accepted charging assigned downloading acknowledged info",
  accent: "running in_progress installing",
  warn: "pending partial paused stuck timeout timed_out warning maintenance rolled_back changed require_approval urgent",
  danger: "aborted failed error critical rejected denied vetoed veto active removed",
  neutral: "queued offline cancelled expired same disabled revoked",
};

const TONES = new Map(
  (Object.keys(STATUSES) as Tone[]).flatMap((tone) =>
    STATUSES[tone].split(" ").map((status) => [status, tone] as const),
  ),
);

/** The one colour of a status, wherever it is shown. */
export function toneOf(status: string): Tone {
  return TONES.get(status) ?? "neutral";
}
