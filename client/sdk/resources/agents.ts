import type {
  Agent,
  AgentChange,
  AgentKind,
  CreatedAgent,
  NewAgent,
} from "../../../server/contract/agents.ts";
import type { AgentCommand } from "../../../server/contract/commands.ts";
import type { CallOptions, Requester } from "../rest/http.ts";
import { type Listing, listing, type PageQuery } from "../rest/listing.ts";
import { path } from "../rest/path.ts";
import type { AgentCommandQuery } from "./agent-commands.ts";
import { type ImportAgents, importAgents } from "./agent-import.ts";

export type AgentQuery = PageQuery & {
  tag?: string;
  capability?: string;
  online?: boolean;
  kind?: AgentKind;
};

/** Each `id` is an agent's id or its slug. */
export interface Agents {
  list(query?: AgentQuery, options?: CallOptions): Listing<Agent>;
  get(id: string, options?: CallOptions): Promise<Agent>;
  create(body: NewAgent, options?: CallOptions): Promise<CreatedAgent>;
  import: ImportAgents;
  update(id: string, body: AgentChange, options?: CallOptions): Promise<Agent>;
  delete(id: string, options?: CallOptions): Promise<void>;
  agentCommands(id: string, query?: AgentCommandQuery, options?: CallOptions): Listing<AgentCommand>;
}

export function agents(request: Requester): Agents {
  return {
    list: (query, options) => listing(request, "/agents", query, options),
    get: (id, options) => request("GET", path`/agents/${id}`, options),
    create: (body, options) => request("POST", "/agents", { ...options, body }),
    import: importAgents(request),
    update: (id, body, options) => request("PATCH", path`/agents/${id}`, { ...options, body }),
    delete: (id, options) => request("DELETE", path`/agents/${id}`, options),
    agentCommands: (id, query, options) =>
      listing(request, path`/agents/${id}/agent_commands`, query, options),
  };
}
