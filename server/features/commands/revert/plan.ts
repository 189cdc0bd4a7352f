import { type Field, SET_FIELDS } from "../../../contract/commands.ts";
import { parseJsonObject } from "../../../contract/json.ts";
import { MAX_LISTED_SKIPS, type Skips } from "../../../contract/revert.ts";
import type { AgentCommand, Command } from "../../../platform/store/models.ts";
import { type Query, selectFrom } from "../../../platform/store/sql.ts";
import type { Ledger } from "../ledger/ledger.ts";
import { PacedSql } from "../ledger/pace.ts";
import { AGENT_COMMANDS, selectIds } from "../ledger/tables.ts";
import { whySkipped } from "../rules/revert.ts";
import { fieldsIn } from "./own-fields.ts";

const REACHED = selectIds(
  `SELECT id FROM agent_commands
   WHERE command_id = ? AND status IN ('succeeded', 'dispatched', 'accepted', 'running') ORDER BY id`,
);
const BY_ID = selectFrom(AGENT_COMMANDS, "agent_commands WHERE id IN (?...)");
const PENDING: Query<{ agent_id: string; payload: string }> = {
  text: `SELECT part.agent_id, coalesce(part.own_payload, commands.payload)
         FROM agent_commands AS part JOIN commands ON commands.id = part.command_id
         WHERE commands.command_type = '${SET_FIELDS}' AND part.completed_at IS NULL AND part.held = false
           AND part.agent_id IN (?...)`,
  columns: { agent_id: "text", payload: "text" },
};
const NONE = new Set<string>();

export interface Plan {
  /** What each agent gets back and what that replaces, by its id. */
  fields: Map<string, { restored: Field[]; replaced: Field[] }>;
  skips: Skips;
}

/** Reads stored rows, so it needs a ledger that has changed none yet. */
export async function planRevert({ tx, pace, roster }: Ledger, original: Command): Promise<Plan> {
  const sql = new PacedSql(tx.sql, pace);
  const ids = (await sql.select(REACHED, original.id)).map(({ id }) => id);
  const plan: Plan = { fields: new Map(), skips: { skipped: [], skipped_count: 0 } };
  if (ids.length === 0) return plan;
  const parts = await sql.select(BY_ID, ids);
  const agentIds = parts.map(({ agent_id }) => agent_id);
  await roster.load(agentIds);

  const pending = new Map<string, Set<string>>();
  await pace.each(await sql.select(PENDING, agentIds), ({ agent_id, payload }) => {
    const names = pending.get(agent_id) ?? new Set();
    for (const { name } of fieldsIn(payload)) names.add(name);
    pending.set(agent_id, names);
  });

  const common = fieldsIn(original.payload);
  await pace.each(parts, (part) => {
    const agent = roster.get(part.agent_id)?.agent;
    const previous = part.previous_values === null ? null : parseJsonObject(part.previous_values);
    const state = agent ? parseJsonObject(agent.state) : null;
    const standing = { previous, state, pending: pending.get(part.agent_id) ?? NONE };
    const replaced: Field[] = [];
    for (const field of part.own_payload ? fieldsIn(part.own_payload) : common) {
      const reason = whySkipped(field, standing);
      if (reason) skip(plan.skips, part, field.name, reason);
      else replaced.push(field);
    }
    const restored = replaced.map(({ name }) => ({ name, value: previous?.[name] }) as Field);
    if (restored.length > 0) plan.fields.set(part.agent_id, { restored, replaced });
  });
  return plan;
}

function skip(skips: Skips, part: AgentCommand, field: string, reason: Skips["skipped"][0]["reason"]): void {
  if (skips.skipped_count++ >= MAX_LISTED_SKIPS) return;
  skips.skipped.push({ service_agent_id: part.agent_id, service_agent_slug: part.agent_slug, field, reason });
}
