import type { Db, Store } from "../../platform/store/types.ts";
import { review } from "./robots/changes.ts";
import type { Write } from "./robots/heartbeats.ts";
import { DIAGNOSTICS } from "./robots/tables.ts";

const PAGE = 500;
const KEEP_DIAGNOSTICS_MS = 30 * 86_400_000;

/** Judges every robot whose deadline has passed. That happens under the lock, so two sweeps fire it once. */
export async function sweepRobots(db: Db, write: Write, now: Date): Promise<void> {
  for (;;) {
    const due = await db.robotState.findMany({
      where: { deadline_at: { lte: now } },
      select: { robot_id: true, workspace_id: true },
      take: PAGE,
    });
    await Promise.all(due.map(({ workspace_id, robot_id }) => write(review(workspace_id, robot_id))));
    if (due.length < PAGE) return;
  }
}

export async function pruneDiagnostics({ db, lane }: Store, now: Date): Promise<void> {
  for (;;) {
    const old = await db.diagnostic.findMany({
      where: { recorded_at: { lt: new Date(now.getTime() - KEEP_DIAGNOSTICS_MS) } },
      select: { id: true, workspace_id: true },
      take: PAGE,
    });
    if (old.length === 0) return;
    const workspaceIds = [...new Set(old.map(({ workspace_id }) => workspace_id))];
    await lane.write(workspaceIds, ({ sql }) =>
      sql.delete(
        DIAGNOSTICS,
        old.map(({ id }) => id),
      ),
    );
    await new Promise(setImmediate);
  }
}
