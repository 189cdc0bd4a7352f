import type { AgentImport } from "../../../server/contract/agent-import.ts";
import type { CallOptions, Requester } from "../rest/http.ts";

export interface AgentImportSettings {
  dry_run?: boolean;
  skip_existing?: boolean;
  /** For bytes without a byte-order mark that are neither UTF-8 nor Windows-1252. */
  encoding?: string;
}

/** Creates every row's agent or none. A refusal's `problem.errors` lists the faults by row and column. */
export type ImportAgents = (
  csv: string | Uint8Array | Blob,
  settings?: AgentImportSettings,
  options?: CallOptions,
) => Promise<AgentImport>;

export function importAgents(request: Requester): ImportAgents {
  return (csv, { encoding, ...query } = {}, options = {}) => {
    const charset = encoding && typeof csv !== "string" ? `; charset=${encodeURIComponent(encoding)}` : "";
    const file = new Blob([csv instanceof Uint8Array ? new Uint8Array(csv) : csv], {
      type: `text/csv${charset}`,
    });
    return request("POST", "/agents/import", { ...options, query, file });
  };
}
