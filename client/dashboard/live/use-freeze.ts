import type { UseQueryResult } from "@tanstack/react-query";
import type { Freeze } from "../../sdk/index.ts";
import { useLiveQuery } from "./use-live-query.ts";
import { useCan, useMe } from "./workspace.ts";

export function useFreeze(): UseQueryResult<Freeze> {
  return useLiveQuery({
    key: ["freeze"],
    fetch: ({ workspaces }, call) => workspaces.getFreeze(call),
    on: ["workspace.frozen", "workspace.unfrozen"],
  });
}

export function useCanLift({ frozen_by_id }: Freeze): boolean {
  const [{ principal }, isMember, isAdmin] = [useMe(), useCan("member"), useCan("admin")];
  return isAdmin || (isMember && principal.id === frozen_by_id);
}
