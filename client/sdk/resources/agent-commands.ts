import type { AgentCommand, AgentCommandStatus } from "../../../server/contract/commands.ts";
import type { CallOptions, Requester } from "../rest/http.ts";
import type { PageQuery } from "../rest/listing.ts";
import { path } from "../rest/path.ts";

export type AgentCommandQuery = PageQuery & { status?: AgentCommandStatus | "unfinished" };

export interface AgentCommands {
  get(id: string, options?: CallOptions): Promise<AgentCommand>;
  cancel(id: string, body?: { reason?: string }, options?: CallOptions): Promise<AgentCommand>;
}

export function agentCommands(request: Requester): AgentCommands {
  return {
    get: (id, options) => request("GET", path`/agent_commands/${id}`, options),
    cancel: (id, body, options) =>
      request("POST", path`/agent_commands/${id}/cancel`, { ...options, body: body ?? {} }),
  };
}
