import type { Db } from "../store/types.ts";
import { GENESIS_HASH } from "./chain.ts";

export interface ChainLink {
  seq: number;
  hash: string;
}

/**
 * The last pruned event, or the chain's start if none is. Pruning moves it in the transaction that deletes, so
 * a read of the events after `seq` was whole if the anchor, read afterwards, has not passed `seq`.
 */
export async function readAnchor(db: Db, workspace_id: string): Promise<ChainLink> {
  const anchor = await db.logAnchor.findUnique({ where: { workspace_id } });
  return { seq: Number(anchor?.seq ?? 0), hash: anchor?.hash ?? GENESIS_HASH };
}
