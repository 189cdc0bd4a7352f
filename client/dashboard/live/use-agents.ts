import { useEffect, useSyncExternalStore } from "react";
import type { AgentDirectory, Agents } from "./agent-directory.ts";
import type { AgentEntry } from "./agent-entry.ts";
import { useWatched } from "./watched.ts";
import { useWorkspace } from "./workspace.ts";

function useDirectory(): AgentDirectory {
  const { directory } = useWorkspace();
  useEffect(() => directory.want(), [directory]);
  return directory;
}

/** Every agent, with its presence and a robot's vitals. Renders up to four times a second. */
export function useAgents(): Agents {
  return useWatched(useDirectory().view);
}

/** One agent, by id. Renders only when that agent changes, so it suits a table's cell. */
export function useAgent(id: string | null | undefined): AgentEntry | undefined {
  const { view } = useDirectory();
  return useSyncExternalStore(view.watch, () => (id ? view.get().byId.get(id) : undefined));
}
