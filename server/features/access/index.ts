import type { Context } from "../../platform/context.ts";
import { recheckCallers } from "./callers/recheck.ts";
import { resolveStanding } from "./callers/standing.ts";
import { credentialRoutes } from "./credentials/routes.ts";
import type { Gate } from "./gate.ts";
import { proveAccount } from "./members/newcomers.ts";
import { memberRoutes } from "./members/routes.ts";
import type { AccessPort } from "./port.ts";
import { refuseCrossSite } from "./sessions/cross-site.ts";
import { sessionRoutes } from "./sessions/routes.ts";
import { endRevokedSockets } from "./sockets/end-revoked.ts";
import { followExpiryChanges } from "./sockets/move-expiry.ts";
import { socketTokenRoutes } from "./sockets/routes.ts";
import { clearUpDeletions } from "./workspaces/delete-workspace.ts";
import { oneWorkspaceRoutes } from "./workspaces/one-workspace-routes.ts";
import { workspacePolicyRoutes } from "./workspaces/policy-routes.ts";
import { workspaceRoutes } from "./workspaces/routes.ts";

export type { AdminSecrets } from "./admin/create-admin.ts";
export { resetAdmin } from "./admin/reset-admin.ts";
export { mountAgentTokens } from "./agent-tokens/index.ts";
export { agentCredentials } from "./credentials/agent-credentials.ts";
export { createGate } from "./gate.ts";
export type { PasswordCost } from "./sessions/passwords.ts";
export { providerSessions } from "./sessions/provider-sessions.ts";

export function mountAccess(context: Context, gate: Gate): AccessPort {
  sessionRoutes(context, gate);
  workspaceRoutes(context, gate);
  oneWorkspaceRoutes(context, gate);
  workspacePolicyRoutes(context, gate);
  clearUpDeletions(context, gate.callers);
  memberRoutes(context, gate);
  credentialRoutes(context, gate);
  socketTokenRoutes(context, gate);
  endRevokedSockets(context);
  followExpiryChanges(context);
  gate.refusals.keepWriting(context);
  if (context.cluster.isShared) recheckCallers(context, gate.callers);
  return {
    guardPublicWrite: async (request) => refuseCrossSite(request, gate.settings.allowedOrigins),
    proveAccount: (claim) => proveAccount(context.store.db, gate, claim),
    resolveStanding: (...terms) => resolveStanding(gate.callers, ...terms),
    writeAs: (...write) => gate.callers.write(...write),
  };
}
