import type {
  Diagnostic,
  DiagnosticStatus,
  Heartbeat,
  NewDiagnostic,
  Robot,
  RobotStatus,
} from "../../../server/contract/fleet.ts";
import type { CallOptions, Requester } from "../rest/http.ts";
import { type Listing, listing, type PageQuery } from "../rest/listing.ts";
import { path } from "../rest/path.ts";

export type RobotQuery = PageQuery & { status?: RobotStatus; tag?: string };

export type DiagnosticQuery = PageQuery & {
  metric_name?: string;
  status?: DiagnosticStatus;
  since?: string;
  until?: string;
};

/** Each `id` is a robot's id or its slug. */
export interface Robots {
  list(query?: RobotQuery, options?: CallOptions): Listing<Robot>;
  get(id: string, options?: CallOptions): Promise<Robot>;
  heartbeat(id: string, body: Heartbeat, options?: CallOptions): Promise<Robot>;
  recordDiagnostic(id: string, body: NewDiagnostic, options?: CallOptions): Promise<Diagnostic>;
  /** Newest first. */
  diagnostics(id: string, query?: DiagnosticQuery, options?: CallOptions): Listing<Diagnostic>;
  /** The latest reading of each metric. */
  metrics(id: string, query?: PageQuery, options?: CallOptions): Listing<Diagnostic>;
  /** Starts its maintenance interval anew. */
  recordMaintenance(id: string, options?: CallOptions): Promise<Robot>;
}

export function robots(request: Requester): Robots {
  return {
    list: (query, options) => listing(request, "/robots", query, options),
    get: (id, options) => request("GET", path`/robots/${id}`, options),
    heartbeat: (id, body, options) => request("POST", path`/robots/${id}/heartbeat`, { ...options, body }),
    recordDiagnostic: (id, body, options) =>
      request("POST", path`/robots/${id}/diagnostics`, { ...options, body }),
    diagnostics: (id, query, options) => listing(request, path`/robots/${id}/diagnostics`, query, options),
    metrics: (id, query, options) => listing(request, path`/robots/${id}/metrics`, query, options),
    recordMaintenance: (id, options) => request("POST", path`/robots/${id}/maintenance`, options),
  };
}
