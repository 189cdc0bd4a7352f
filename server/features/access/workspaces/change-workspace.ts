import type { Actor } from "../../../contract/events.ts";
import type { JoinRule } from "../../../contract/workspace-policy.ts";
import type { Transaction } from "../../../platform/store/types.ts";
import { findWorkspace } from "./find-workspace.ts";

/** Says whether anything changed, and logs nothing if not. */
export async function changeWorkspace(
  tx: Transaction,
  id: string,
  change: { name?: string; join_rule?: JoinRule },
  actor: Actor,
): Promise<boolean> {
  const before = await findWorkspace(tx.db, id);
  const { name = before.name, join_rule = before.join_rule } = change;
  if (name === before.name && join_rule === before.join_rule) return false;
  await tx.db.workspace.update({ where: { id }, data: { name, join_rule } });
  const previous = { name: before.name, join_rule: before.join_rule };
  tx.emit(id, "workspace.updated", { name, join_rule, previous }, actor);
  return true;
}
