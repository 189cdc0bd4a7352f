import type { Db } from "../../../platform/store/types.ts";

/** The agents that this node sends to, and that have both a queued command and room for it. */
export async function findUnserved(db: Db, nodeId: string): Promise<string[]> {
  const rows = await db.$queryRaw<{ agent_id: string }[]>`
    SELECT held.agent_id
    FROM (
      SELECT agent_id,
             count(*) FILTER (WHERE status = 'queued') AS queued,
             count(*) FILTER (WHERE status = 'queued' AND urgent) AS urgent,
             count(*) FILTER (WHERE status <> 'queued') AS in_flight
      FROM agent_commands WHERE completed_at IS NULL AND held = false GROUP BY agent_id
    ) AS work
    JOIN agent_connections AS held ON held.agent_id = work.agent_id
    JOIN agents ON agents.id = work.agent_id
    JOIN workspaces ON workspaces.id = agents.workspace_id
    WHERE held.node_id = ${nodeId} AND work.queued > 0
      AND (work.urgent > 0 OR (work.in_flight < agents.max_in_flight AND workspaces.freeze_state IS NULL))
      AND NOT EXISTS (
        SELECT 1 FROM agent_connections AS newer
        WHERE newer.agent_id = held.agent_id AND newer.generation > held.generation
      )`;
  return rows.map((row) => row.agent_id);
}
