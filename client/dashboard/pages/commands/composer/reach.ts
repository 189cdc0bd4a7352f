import type { Target } from "../../../../sdk/index.ts";
import type { AgentEntry } from "../../../live/index.ts";

/** Only the server can evaluate a selector. */
export type NamedTarget = Exclude<Target, { type: "selector" }>;

/** The agents that a target names now. The server decides again when the command is issued. */
export function reachOf(target: NamedTarget, agents: readonly AgentEntry[]): readonly AgentEntry[] {
  if (target.type === "all") return agents;
  if (target.type === "group") return agents.filter(({ tags }) => tags.includes(target.id));
  return agents.filter(({ id, slug }) => slug === target.id || id === target.id);
}

/** Each tag and how many agents have it, in order of name. */
export function groupsOf(agents: readonly AgentEntry[]): [tag: string, size: number][] {
  const sizes = new Map<string, number>();
  for (const { tags } of agents) for (const tag of tags) sizes.set(tag, (sizes.get(tag) ?? 0) + 1);
  return [...sizes].sort(([a], [b]) => a.localeCompare(b));
}
