import { repeat } from "../../platform/clock.ts";
import type { Context } from "../../platform/context.ts";
import type { AccessPort } from "../access/port.ts";
import type { AgentsPort } from "../agents/port.ts";
import { enrolmentRoute } from "./enrolment-route.ts";
import { expireInvites } from "./invites/expire.ts";
import { inviteeRoutes } from "./invites/invitee-routes.ts";
import { inviteRoutes } from "./invites/routes.ts";
import { joinRoutes } from "./join-routes.ts";
import { joinTokenRoutes } from "./join-tokens/routes.ts";

const SWEEP_MS = 60_000;

export function mountJoining(context: Context, access: AccessPort, agents: AgentsPort): void {
  const { store, clock, log, onStop } = context;
  inviteRoutes(context, access);
  inviteeRoutes(context, access);
  joinTokenRoutes(context, access);
  joinRoutes(context, access);
  enrolmentRoute(context, access, agents);
  const sweep = (): Promise<void> => expireInvites(store, new Date(clock.now()));
  onStop(repeat(clock, SWEEP_MS, sweep, (err) => log.debug({ err }, "no sweep of invites")).stop);
}
