import type { Actor } from "../../contract/events.ts";
import type { Transaction } from "../../platform/store/types.ts";

export interface AccessPort {
  /** Creates and logs an agent's first credential, which follows the agent's scopes. */
  createAgentCredential(
    tx: Transaction,
    agent: { id: string; workspace_id: string },
    actor: Actor,
  ): Promise<{ id: string; access_token: string }>;
}
