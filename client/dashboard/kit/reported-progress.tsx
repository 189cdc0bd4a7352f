import type { JsonObject } from "../../sdk/index.ts";
import { Progress } from "./status.tsx";
import { toneOf } from "./tones.ts";

/** A bar for the `percent` that a robot reports, or a dash if it reports none. */
export function ReportedProgress({ status, progress }: { status: string; progress: JsonObject | null }) {
  const reported = status === "completed" ? 100 : progress?.percent;
  if (typeof reported !== "number") return <span className="muted">–</span>;
  const percent = Math.floor(Math.min(100, Math.max(0, reported)));
  return (
    <div
      style={{ display: "grid", gridTemplateColumns: "1fr 5ch", alignItems: "center", gap: "var(--space-2)" }}
    >
      <Progress label="Progress" value={percent} tone={toneOf(status)} />
      <span className="muted small numeric">{percent}%</span>
    </div>
  );
}
