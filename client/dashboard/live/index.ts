export { type Agents, everyItem } from "./agent-directory.ts";
export type { AgentEntry } from "./agent-entry.ts";
export { type Action, useAction } from "./use-action.ts";
export { useAgent, useAgents } from "./use-agents.ts";
export { useEvents } from "./use-events.ts";
export { type LiveList, useLiveList } from "./use-live-list.ts";
export { useLiveQuery } from "./use-live-query.ts";
export { useSearchParam } from "./use-search-param.ts";
export { useCan, useClient, useConnection, useMe, useSummary } from "./workspace.ts";
