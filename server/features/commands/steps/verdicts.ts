import type { Priority } from "../../../contract/commands.ts";
import { type Actor, SYSTEM_ACTOR } from "../../../contract/events.ts";
import { type JsonObject, parseJsonObject } from "../../../contract/json.ts";
import { newId } from "../../../platform/ids.ts";
import type { PolicyAgent, Verdict } from "../../policies/port.ts";
import type { CommandEntry, Part } from "../ledger/books.ts";
import type { Ledger } from "../ledger/ledger.ts";
import type { Member } from "../ledger/roster.ts";
import type { Decision } from "../port.ts";
import { refuse } from "../rules/endings.ts";
import { hold, release } from "../rules/leases.ts";
import type { Cause } from "../rules/move.ts";
import { readingsOf } from "../rules/readings.ts";
import type { Step } from "./step.ts";

function toPolicyAgent({ agent, connections, vitals }: Member): PolicyAgent {
  const { id, slug, kind, tags, capabilities, state } = agent;
  const online = connections.length > 0;
  const { status = null, battery_level = null } = vitals ?? {};
  return { id, slug, kind, tags, capabilities, state, online, status, battery_level };
}

function stricter(first: Verdict, second: Verdict): Verdict {
  return first.effect === "allow" || (second.effect === "veto" && first.effect !== "veto") ? second : first;
}

/** Asks policy about the unaccepted parts of a command, and fails or holds the queued ones if it says so. */
export async function enforcePolicy(
  ledger: Ledger,
  command: CommandEntry,
  unaccepted: Part[],
  payload: JsonObject,
): Promise<Verdict> {
  const { row } = command;
  const rules = await ledger.rules();
  // A workspace that has never had a policy has no revision, and no rule to read vitals.
  if (rules.revision) await ledger.roster.loadVitals((ids) => ledger.surroundings.readVitals(ledger.tx, ids));
  const agents = unaccepted.flatMap((part) => ledger.roster.get(part.row.agent_id) ?? []).map(toPolicyAgent);
  const verdict = readingsOf(row.command_type, payload)
    .map((reading) =>
      rules.judge({
        command: { ...reading, priority: row.priority as Priority, target_count: row.target_count },
        agents,
        principal: { id: row.principal_id, kind: row.principal_kind, role: row.principal_role },
        now: ledger.tx.now,
      }),
    )
    .reduce(stricter);
  const queued = unaccepted.filter((part) => part.row.status === "queued");
  ledger.books.touch(command);

  if (verdict.effect === "veto") {
    const { reason, policy_id } = verdict;
    ledger.emit("command.vetoed", { command_id: row.id, reason, policy_id }, SYSTEM_ACTOR);
    failAll(ledger, command, queued, { code: "vetoed", message: reason }, SYSTEM_ACTOR);
  } else if (verdict.effect === "require_approval" && row.approval !== "approved") {
    for (const part of queued) ledger.apply(part, hold(part.row), SYSTEM_ACTOR);
    if (row.approval === null) {
      Object.assign(row, { approval: "pending", approval_request_id: newId() });
      ledger.afterSave(async () => ledger.surroundings.approvals?.open(ledger.tx, row, verdict));
    }
  } else {
    // Only a pass is remembered, so a leased part that comes back to the queue is judged again.
    row.policy_revision = rules.revision;
  }
  return verdict;
}

/** Judges all that may yet be sent of a command, with the rules and agents as they are now. */
export async function recheckPolicy(ledger: Ledger, command: CommandEntry): Promise<void> {
  const unfinished = await ledger.books.unfinishedOfCommand(command.row.id);
  const unaccepted = unfinished.filter(({ row }) => row.status === "queued" || row.status === "dispatched");
  if (unaccepted.length === 0) return;
  await ledger.roster.load(unaccepted.map(({ row }) => row.agent_id));
  await enforcePolicy(ledger, command, unaccepted, parseJsonObject(command.row.payload));
}

/** The command's own events tell of this, so its parts log none. */
function failAll(ledger: Ledger, command: CommandEntry, parts: Part[], cause: Cause, actor: Actor): void {
  command.row.reason = cause.message;
  for (const part of parts)
    ledger.apply(part, { ...refuse(part.row, cause, ledger.tx.now), event: null }, actor);
}

export function decideStep(
  workspaceId: string,
  commandId: string,
  decision: Decision,
  actor: Actor,
): Step<void> {
  return {
    workspaceId,
    wants: {},
    async apply(ledger) {
      const held = (await ledger.books.unfinishedOfCommand(commandId)).filter(({ row }) => row.held);
      const command = ledger.books.command(commandId);
      if (command?.row.approval !== "pending") return;
      command.row.approval = decision.approved ? "approved" : null;
      ledger.books.touch(command);
      if (!decision.approved) {
        return failAll(ledger, command, held, { code: decision.code, message: decision.message }, actor);
      }
      for (const part of held) ledger.apply(part, release(part.row, command.row, ledger.tx.now), actor);
      await recheckPolicy(ledger, command);
    },
  };
}
