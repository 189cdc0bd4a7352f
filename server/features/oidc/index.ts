import type { Context } from "../../platform/context.ts";
import type { AccessPort } from "../access/port.ts";
import type { SignInPort } from "../sign-in/port.ts";
import { createCodeFlow } from "./code-flow.ts";
import { createDiscovery } from "./discovery.ts";
import { startPath } from "./present.ts";
import { providerRoutes } from "./routes.ts";
import { signInRoutes } from "./sign-in-routes.ts";

export function mountOidc(context: Context, ports: { access: AccessPort; signIn: SignInPort }): void {
  const discovery = createDiscovery(context);
  providerRoutes(context, ports, discovery);
  signInRoutes(context, ports.signIn, createCodeFlow(context, discovery));
  ports.signIn.offer(async (db) => {
    const select = { id: true, name: true, workspace_id: true };
    const rows = await db.oidcProvider.findMany({ where: { enabled: true }, select });
    return rows.map((row) => ({ ...row, kind: "oidc", start_path: startPath(row.id) }));
  });
}
