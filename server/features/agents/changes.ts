import { DEFAULT_AGENT_SCOPES } from "../../contract/access.ts";
import type { AgentChange, NewAgent } from "../../contract/agents.ts";
import type { Actor } from "../../contract/events.ts";
import { newId } from "../../platform/ids.ts";
import { ProblemError } from "../../platform/problem.ts";
import type { Agent as AgentRow } from "../../platform/store/models.ts";
import type { Transaction } from "../../platform/store/types.ts";
import { assertRoom } from "../access/port.ts";
import { relabel } from "./labels.ts";
import type { DeletionTask } from "./port.ts";
import { toAgent } from "./queries.ts";

const DEFAULT_MAX_IN_FLIGHT = 32;

function listJson(items: readonly string[]): string {
  return JSON.stringify([...new Set(items)]);
}

/** What an operator sets, as events show it. */
function settingsOf(row: AgentRow): Record<string, unknown> {
  const { slug, name, kind, tags, scopes, max_in_flight } = toAgent(row, false);
  return { slug, name, kind, tags, scopes, max_in_flight };
}

async function claimSlug({ db }: Transaction, workspace_id: string, slug: string): Promise<void> {
  if (
    await db.agent.findUnique({ where: { workspace_id_slug: { workspace_id, slug } }, select: { id: true } })
  ) {
    throw new ProblemError(409, "slug_taken", `slug: this workspace already has an agent ${slug}`);
  }
}

export async function createAgent(
  tx: Transaction,
  workspace_id: string,
  fields: NewAgent,
  actor: Actor,
): Promise<AgentRow> {
  const { slug, name = slug, kind = "service", tags = [], scopes = DEFAULT_AGENT_SCOPES } = fields;
  await claimSlug(tx, workspace_id, slug);
  await assertRoom(tx, workspace_id);
  const row = await tx.db.agent.create({
    data: {
      id: newId(),
      workspace_id,
      slug,
      name,
      kind,
      tags: listJson(tags),
      scopes: listJson(scopes),
      scopes_revision: newId(),
      max_in_flight: fields.max_in_flight ?? DEFAULT_MAX_IN_FLIGHT,
      created_at: tx.now,
    },
  });
  await relabel(tx, [row]);
  tx.emit(workspace_id, "agent.created", { service_agent_id: row.id, ...settingsOf(row) }, actor);
  return row;
}

export async function changeAgent(
  tx: Transaction,
  before: AgentRow,
  { tags, scopes, ...plain }: AgentChange,
  actor: Actor,
): Promise<AgentRow> {
  if (plain.slug !== undefined && plain.slug !== before.slug)
    await claimSlug(tx, before.workspace_id, plain.slug);
  const losesScope = scopes && toAgent(before, false).scopes.some((scope) => !scopes.includes(scope));
  const row = await tx.db.agent.update({
    where: { id: before.id },
    data: {
      ...plain,
      tags: tags && listJson(tags),
      scopes: scopes && listJson(scopes),
      scopes_revision: losesScope ? newId() : before.scopes_revision,
    },
  });
  if (row.tags !== before.tags) await relabel(tx, [row]);

  const [previous, settings] = [settingsOf(before), settingsOf(row)];
  if (JSON.stringify(previous) !== JSON.stringify(settings)) {
    tx.emit(row.workspace_id, "agent.updated", { service_agent_id: row.id, ...settings, previous }, actor);
  }
  return row;
}

export async function deleteAgent(
  tx: Transaction,
  row: AgentRow,
  tasks: readonly DeletionTask[],
  actor: Actor,
): Promise<void> {
  await tx.db.agent.delete({ where: { id: row.id } });
  for (const task of tasks) await task(tx, row, actor);
  // Last, because it closes the agent's sockets, which should first hear what is cancelled.
  tx.emit(row.workspace_id, "agent.deleted", { service_agent_id: row.id, ...settingsOf(row) }, actor);
}
