import { randomBytes } from "node:crypto";
import { GENESIS_HASH } from "../events/chain.ts";
import type { WriteLane } from "./lane.ts";
import { type Db, INSTANCE_LOCK } from "./types.ts";

const ANSWER_WITHIN_MS = 2_000;
/** A nearly full disk still takes a write of a few bytes. */
const BALLAST_BYTES = 32 * 1024;

/** Makes a check that answers promptly even if the database hangs. Callers share a check that is under way. */
export function createHealthCheck(reader: Db, lane: WriteLane): () => Promise<boolean> {
  let failuresOvercome = 0;
  let checking: Promise<boolean> | null = null;

  // Nothing is logged under the instance's head, so its hash is free to use.
  const store = (hash: string): Promise<unknown> =>
    lane.write(
      INSTANCE_LOCK,
      (tx) => tx.db.logHead.updateMany({ where: { workspace_id: INSTANCE_LOCK }, data: { hash } }),
      { priority: "urgent" },
    );

  async function check(): Promise<boolean> {
    await reader.logHead.findFirst();
    const { failures } = lane;
    if (failures === failuresOvercome) return true;
    // A real write, because a batch that changes nothing commits even on a full disk.
    await store(randomBytes(BALLAST_BYTES).toString("hex"));
    await store(GENESIS_HASH);
    failuresOvercome = failures;
    return true;
  }

  return () =>
    new Promise((resolve) => {
      checking ??= check()
        .catch(() => false)
        .finally(() => {
          checking = null;
        });
      const timer = setTimeout(resolve, ANSWER_WITHIN_MS, false);
      void checking.then(resolve).finally(() => clearTimeout(timer));
    });
}
