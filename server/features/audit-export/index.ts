import type { Context } from "../../platform/context.ts";
import { followLog } from "../../platform/events/readers/follow-log.ts";
import { exportReader } from "./deliver.ts";
import { createHealth, registerLag } from "./health.ts";
import type { AuditExportPort } from "./port.ts";
import { auditExportRoutes } from "./routes.ts";
import { createSettings } from "./settings.ts";

export function mountAuditExport(context: Context): AuditExportPort {
  const readers = followLog(context, exportReader(context));
  const port = { ...createSettings(context, readers), read: createHealth(context, readers) };
  auditExportRoutes(context, port);
  registerLag(context, port.read);
  return port;
}
