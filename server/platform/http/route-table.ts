import type { Access, Api } from "./api.ts";

export interface RouteEntry {
  method: string;
  url: string;
  access: Access | undefined;
}

/** A list that grows with every route added from now on. */
export function recordRoutes(server: Api): readonly RouteEntry[] {
  const routes: RouteEntry[] = [];
  server.addHook("onRoute", ({ method: methods, url, config }) => {
    for (const method of [methods].flat()) routes.push({ method, url, access: config?.access });
  });
  return routes;
}
