import type { Target } from "../../../../sdk/index.ts";
import { Badge, formatNumber, plural } from "../../../kit/index.ts";
import { useAgents } from "../../../live/index.ts";
import { reachOf } from "./reach.ts";

const NAMED = 4;

/** How many agents a target names, and how many of them cannot hear it now. */
export function ReachSummary({ target }: { target: Target }) {
  const { data: agents, error } = useAgents();
  if (target.type === "selector" || (target.type !== "all" && !target.id)) return null;
  if (!agents)
    return <span className="muted">{error ? "The agents could not be counted." : "Counting…"}</span>;
  const reach = reachOf(target, agents);
  if (reach.length === 0) return <span className="muted">No agent matches.</span>;
  const offline = reach.filter(({ online }) => !online).length;
  const names = reach.slice(0, NAMED).map(({ name }) => name);
  return (
    <div className="row">
      <strong>{plural(reach.length, "agent")}</strong>
      {offline > 0 ? (
        <Badge tone="warn">{formatNumber(offline)} offline</Badge>
      ) : (
        <Badge tone="ok">Online</Badge>
      )}
      <span className="muted small truncate">
        {names.join(", ")}
        {reach.length > NAMED && ` and ${formatNumber(reach.length - NAMED)} more`}
      </span>
    </div>
  );
}
