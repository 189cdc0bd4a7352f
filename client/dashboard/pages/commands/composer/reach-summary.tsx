import { Badge, formatNumber, plural } from "../../../kit/index.ts";
import { useAgents } from "../../../live/index.ts";
import { type NamedTarget, reachOf } from "./reach.ts";

const NAMED = 4;

/** How many agents a target names, and how many of them cannot hear it now. */
export function ReachSummary({ target }: { target: NamedTarget }) {
  const { data: agents, error } = useAgents();
  if (target.type !== "all" && !target.id) return null;
  if (!agents)
    return <span className="muted">{error ? "The agents could not be counted." : "Counting…"}</span>;
  const reach = reachOf(target, agents);
  const online = reach.filter((agent) => agent.online).length;
  return <Reach count={reach.length} online={online} names={reach.map(({ name }) => name)} />;
}

export function Reach({ count, online, names }: { count: number; online: number; names: string[] }) {
  if (count === 0) return <span className="muted">No agent matches.</span>;
  return (
    <div className="row">
      <strong>{plural(count, "agent")}</strong>
      {online < count ? (
        <Badge tone="warn">{formatNumber(count - online)} offline</Badge>
      ) : (
        <Badge tone="ok">Online</Badge>
      )}
      <span className="muted small truncate">
        {names.slice(0, NAMED).join(", ")}
        {count > NAMED && ` and ${formatNumber(count - NAMED)} more`}
      </span>
    </div>
  );
}
