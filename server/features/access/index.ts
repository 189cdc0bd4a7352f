import type { Context } from "../../platform/context.ts";
import { recheckCallers } from "./callers/recheck.ts";
import { createAgentCredential } from "./credentials/issue.ts";
import { credentialRoutes } from "./credentials/routes.ts";
import type { Gate } from "./gate.ts";
import { memberRoutes } from "./members/routes.ts";
import type { AccessPort } from "./port.ts";
import { sessionRoutes } from "./sessions/routes.ts";
import { endRevokedSockets } from "./sockets/end-revoked.ts";
import { socketTokenRoutes } from "./sockets/routes.ts";
import { workspaceRoutes } from "./workspaces/routes.ts";

export type { AdminSecrets } from "./admin/create-admin.ts";
export { resetAdmin } from "./admin/reset-admin.ts";
export { agentCredentials } from "./credentials/agent-credentials.ts";
export { createGate } from "./gate.ts";
export type { PasswordCost } from "./sessions/passwords.ts";
export { providerSessions } from "./sessions/provider-sessions.ts";

export function mountAccess(context: Context, gate: Gate): AccessPort {
  sessionRoutes(context, gate);
  workspaceRoutes(context, gate);
  memberRoutes(context, gate);
  credentialRoutes(context, gate);
  socketTokenRoutes(context, gate);
  endRevokedSockets(context);
  gate.refusals.keepWriting(context);
  if (context.cluster.isShared) recheckCallers(context, gate.callers);
  return { writeAs: (...write) => gate.callers.write(...write), createAgentCredential };
}
