import { eventQuery, loggedEvent } from "../../contract/events.ts";
import { pageOf } from "../../contract/primitives.ts";
import type { Context } from "../../platform/context.ts";
import { listEvents } from "./list-events.ts";

export function mountLog({ api, store }: Context): void {
  api.get(
    "/events",
    {
      config: { access: { role: "viewer" } },
      schema: {
        tags: ["Events"],
        summary: "Read the event log",
        querystring: eventQuery,
        response: { 200: pageOf(loggedEvent) },
      },
    },
    ({ principal, query }) => listEvents(store.db, principal.workspaceId, query),
  );
}
