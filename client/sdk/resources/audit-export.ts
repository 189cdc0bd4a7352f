import type { AuditExport, AuditExportChange } from "../../../server/contract/audit-export.ts";
import type { CallOptions, Requester } from "../rest/http.ts";

export interface AuditExportResource {
  /** The settings, the lag and the last error. Rejects with `not_found` while there is no export. */
  get(options?: CallOptions): Promise<AuditExport>;
  /** An export that exists keeps its place in the log, unless `after` is given. */
  set(body: AuditExportChange, options?: CallOptions): Promise<AuditExport>;
  delete(options?: CallOptions): Promise<void>;
}

export function auditExport(request: Requester): AuditExportResource {
  return {
    get: (options) => request("GET", "/audit_export", options),
    set: (body, options) => request("PUT", "/audit_export", { ...options, body }),
    delete: (options) => request("DELETE", "/audit_export", options),
  };
}
