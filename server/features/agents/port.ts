import type { Actor } from "../../contract/events.ts";
import type { Agent } from "../../platform/store/models.ts";
import type { Db, Transaction } from "../../platform/store/types.ts";

export type Labelled = Pick<Agent, "id" | "workspace_id" | "tags" | "capabilities">;

export type DeletionTask = (tx: Transaction, agent: Agent, actor: Actor) => Promise<void>;

export interface AgentsPort {
  /** By id or slug. Throws the 404 if this workspace has no such agent. */
  find(db: Db, workspaceId: string, reference: string): Promise<Agent>;
  /** Brings the index of tags and capabilities in line with these rows. */
  relabel(tx: Transaction, agents: readonly Labelled[]): Promise<void>;
  /** Runs `task` in the transaction that deletes an agent, after its row is gone. */
  onDeleted(task: DeletionTask): void;
}
