import { Link } from "wouter";
import type { Target } from "../../../sdk/index.ts";
import { Badge } from "../../kit/index.ts";
import { useAgent } from "../../live/index.ts";

export function TargetName({ target }: { target: Target }) {
  const agent = useAgent(target.type === "entity" ? target.id : null);
  if (target.type === "all") return "All agents";
  if (target.type === "selector")
    return (
      <span title={target.when}>
        Where <span className="mono">{target.when}</span>
      </span>
    );
  if (target.type === "group")
    return (
      <>
        Group <Badge>{target.id}</Badge>
      </>
    );
  return <Link href={`/agents/${encodeURIComponent(target.id)}`}>{agent?.slug ?? target.id}</Link>;
}
