import type { Context } from "../../platform/context.ts";
import { offerRoutes } from "./offer-routes.ts";
import { peerRoutes } from "./peers/routes.ts";
import { startPuller } from "./pull/puller.ts";
import { siteRoutes } from "./sites/routes.ts";

/** Other sites' events have tables of their own and never reach the bus, so nothing here can act on them. */
export function mountFederation(context: Context): void {
  offerRoutes(context);
  peerRoutes(context, startPuller(context));
  siteRoutes(context);
}
