import type { AuditExport, AuditExportRequest } from "../../contract/audit-export.ts";
import type { Actor } from "../../contract/events.ts";
import type { Db, Transaction } from "../../platform/store/types.ts";

export interface AuditExportPort {
  /** Throws a 422 for an address that is refused. It may ask DNS, so call it before the write. */
  check(request: AuditExportRequest): Promise<void>;
  read(db: Db, workspaceId: string): Promise<AuditExport | null>;
  /** Resolves to whether anything changed. If not, it logs nothing and only ends a backoff. */
  set(tx: Transaction, workspaceId: string, request: AuditExportRequest, actor: Actor): Promise<boolean>;
  /** Resolves to whether there was one. */
  remove(tx: Transaction, workspaceId: string, actor: Actor): Promise<boolean>;
}
