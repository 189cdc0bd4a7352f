import { repeat } from "../../clock.ts";
import type { Context } from "../../context.ts";
import type { LogReader } from "../../store/models.ts";

const LEASE_MS = 15_000;
const RENEW_MS = 3000;

export type ReaderContext = Pick<Context, "store" | "bus" | "cluster" | "clock" | "log" | "nodeId">;

/** A server with the database to itself ignores leases, so it goes on at once after a crash. */
export function isLeasedElsewhere({ cluster, nodeId, clock }: ReaderContext, reader: LogReader): boolean {
  return cluster.isShared && reader.node_id !== nodeId && (reader.lease_until?.getTime() ?? 0) > clock.now();
}

/** Runs `work` unless another node has the reader. `lose` is called if it can no longer be sure of the lease. */
export async function underLease(
  context: ReaderContext,
  { id, workspace_id, revision }: LogReader,
  lose: () => void,
  work: () => Promise<void>,
): Promise<void> {
  const { store, cluster, clock, nodeId } = context;
  if (!cluster.isShared) return work();

  let cancelExpiry = (): void => {};
  async function extend(): Promise<boolean> {
    const until = await store.lane.write(workspace_id, async ({ db, now }) => {
      const lease_until = new Date(now.getTime() + LEASE_MS);
      const { count } = await db.logReader.updateMany({
        where: { id, revision, OR: [{ node_id: nodeId }, { node_id: null }, { lease_until: { lte: now } }] },
        data: { node_id: nodeId, lease_until },
      });
      return count > 0 ? lease_until.getTime() : null;
    });
    cancelExpiry();
    if (until !== null) cancelExpiry = clock.after(until - clock.now(), lose);
    return until !== null;
  }

  if (!(await extend())) return;
  const renewal = repeat(clock, RENEW_MS, async () => (await extend()) || lose(), lose);
  try {
    await work();
  } finally {
    await renewal.stop();
    cancelExpiry();
    await store.lane.write(workspace_id, ({ db }) =>
      db.logReader.updateMany({ where: { id, node_id: nodeId }, data: { node_id: null, lease_until: null } }),
    );
  }
}
