import { selectIds } from "../ledger/tables.ts";
import type { Step } from "../steps/step.ts";

const WAITING_AGENTS = selectIds(
  `SELECT id FROM agents WHERE workspace_id = ? AND EXISTS (
     SELECT 1 FROM agent_commands
     WHERE agent_id = agents.id AND completed_at IS NULL AND status = 'queued' AND held = false
   )`,
);

/** Sends what waited for the freeze to be lifted. */
export function thawStep(workspaceId: string): Step<void> {
  return {
    workspaceId,
    wants: {},
    async apply({ tx, woken }) {
      for (const { id } of await tx.sql.select(WAITING_AGENTS, workspaceId)) woken.add(id);
    },
  };
}
