import type { Actor } from "../../contract/events.ts";
import { isUuid } from "../../contract/primitives.ts";
import { ProblemError } from "../../platform/problem.ts";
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

/** The agent that a body's `robot_id` names. */
export async function findRobot(
  agents: AgentsPort,
  db: Db,
  workspaceId: string,
  reference: string,
): Promise<Agent> {
  const agent = await agents.find(db, workspaceId, reference);
  if (agent.kind === "robot") return agent;
  throw new ProblemError(
    422,
    "not_a_robot",
    `robot_id: ${agent.slug} is an agent of kind ${agent.kind}, not a robot`,
  );
}

/** The id to filter a history by. An id is taken as it is, since histories outlive their agents. */
export async function agentIdFilter(
  agents: AgentsPort,
  db: Db,
  workspaceId: string,
  reference: string | undefined,
): Promise<string | undefined> {
  if (reference === undefined) return undefined;
  return isUuid(reference) ? reference.toLowerCase() : (await agents.find(db, workspaceId, reference)).id;
}
