import type { Context } from "../../platform/context.ts";
import type { AccessPort } from "../access/port.ts";
import type { AgentsPort } from "../agents/port.ts";
import type { AuditExportPort } from "../audit-export/port.ts";
import type { FleetPort } from "../fleet/port.ts";
import type { IdentityProviderPort } from "../identity-provider/port.ts";
import type { WebhookPort } from "../webhooks/port.ts";
import { createApply } from "./apply.ts";
import { blueprintRoutes } from "./routes.ts";
import { agentsSection } from "./sections/agents.ts";
import { auditExportSection } from "./sections/audit-export.ts";
import { fleetSettingsSection } from "./sections/fleet-settings.ts";
import { identityProviderSection } from "./sections/identity-provider.ts";
import { policiesSection } from "./sections/policies.ts";
import { rolesSection } from "./sections/roles.ts";
import { webhooksSection } from "./sections/webhooks.ts";
import { adminTokenSection, workspaceSection } from "./sections/workspace.ts";

interface Ports {
  access: AccessPort;
  agents: AgentsPort;
  auditExport: AuditExportPort;
  fleet: FleetPort;
  identityProvider: IdentityProviderPort;
  webhooks: WebhookPort;
}

export function mountBlueprints(context: Context, ports: Ports): void {
  // In the order they are applied. The readers of the log come early, so that they hear of the rest.
  const sections = [
    workspaceSection,
    auditExportSection(ports.auditExport),
    webhooksSection(ports.webhooks, context.outbound),
    identityProviderSection(ports.identityProvider),
    policiesSection(context.clock),
    fleetSettingsSection(ports.fleet),
    agentsSection(ports.agents),
    rolesSection,
    adminTokenSection,
  ];
  blueprintRoutes(context, createApply(context.store, ports.access, sections), sections);
}
