import type { AuditEntry } from "../../../server/contract/audit.ts";
import type { CallOptions, Requester } from "../rest/http.ts";
import { type Listing, listing, type PageQuery } from "../rest/listing.ts";

export interface Audit {
  /** The ring, newest first. */
  list(query?: PageQuery, options?: CallOptions): Listing<AuditEntry>;
}

export function audit(request: Requester): Audit {
  return {
    list: (query, options) => listing(request, "/audit", query, options),
  };
}
