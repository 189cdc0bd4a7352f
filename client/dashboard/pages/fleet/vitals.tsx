import { Badge, Progress, StatusBadge } from "../../kit/index.ts";
import type { AgentEntry } from "../../live/index.ts";
import { statusOf } from "./roster.ts";
import "./vitals.css";

/** A robot's last report can outlive its connection by minutes, during which no command reaches it. */
export function AgentStatus({ agent }: { agent: Pick<AgentEntry, "status" | "online"> }) {
  const status = statusOf(agent);
  if (status === "online" && !agent.online) return <Badge tone="warn">Not connected</Badge>;
  return <StatusBadge status={status} />;
}

export function Battery({ level, lowPercent }: { level: number | null; lowPercent: number | undefined }) {
  if (level === null) return <span className="muted">–</span>;
  return (
    <span className="battery">
      <Progress label="Battery" value={level} tone={level < (lowPercent ?? 0) ? "danger" : "ok"} />
      <span className="numeric">{level}%</span>
    </span>
  );
}
