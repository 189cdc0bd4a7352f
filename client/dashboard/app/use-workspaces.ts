import type { Workspace } from "../../sdk/index.ts";
import { everyItem, useLiveQuery } from "../live/index.ts";

/** The workspaces that the operator can open. Each component that mounts reads them anew. */
export function useWorkspaces(): Workspace[] {
  const { data = [] } = useLiveQuery({
    key: ["reachable-workspaces"],
    fetch: (client, call) => everyItem(client.workspaces.list({ limit: 1000 }, call)),
    on: ["workspace.updated"],
  });
  return data;
}
