import type { Event } from "../store/models.ts";
import type { Db } from "../store/types.ts";
import { encodeEnvelope } from "./bus-event.ts";
import { chainHash, GENESIS_HASH } from "./chain.ts";
import { type ChainLink, readAnchor } from "./log-anchor.ts";

const PAGE = 250;

export interface ChainCheck {
  valid: boolean;
  /** How many events were found to be sound. */
  checked: number;
  /** The first event that is changed, missing or out of place. */
  first_bad_seq: number | null;
}

/** Checks a workspace's log from its anchor to its head, a page at a time. Writing and pruning may go on. */
export async function verifyChain(db: Db, workspace_id: string): Promise<ChainCheck> {
  // In this order, so that neither can be ahead of the head unless the log is damaged.
  let link = await readAnchor(db, workspace_id);
  const newest = await db.event.findFirst({
    where: { workspace_id },
    orderBy: { seq: "desc" },
    select: { seq: true },
  });
  const head = await db.logHead.findUnique({ where: { workspace_id } });
  const end = Number(head?.seq ?? 0);
  let checked = 0;
  const brokenAt = (seq: number): ChainCheck => ({ valid: false, checked, first_bad_seq: seq });
  if (link.seq > end) return brokenAt(end + 1);

  while (link.seq < end) {
    const rows = await db.event.findMany({
      where: { workspace_id, seq: { gt: link.seq, lte: Math.min(end, link.seq + PAGE) } },
      orderBy: { seq: "asc" },
    });
    if (Number(rows[0]?.seq) !== link.seq + 1) {
      const anchor = await readAnchor(db, workspace_id);
      if (anchor.seq <= link.seq) return brokenAt(link.seq + 1);
      link = anchor;
      continue;
    }
    for (const row of rows) {
      if (!follows(link, row)) return brokenAt(link.seq + 1);
      link = { seq: link.seq + 1, hash: row.hash };
      checked++;
    }
    // Reading SQLite never waits, so a long log would otherwise keep the event loop.
    await new Promise(setImmediate);
  }

  if (link.seq === end && link.hash !== (head?.hash ?? GENESIS_HASH)) return brokenAt(end);
  if (newest && newest.seq > end) return brokenAt(end + 1);
  return { valid: true, checked, first_bad_seq: null };
}

function follows(previous: ChainLink, row: Event): boolean {
  const seq = Number(row.seq);
  if (seq !== previous.seq + 1 || Number.isNaN(row.occurred_at.getTime())) return false;
  const envelope = encodeEnvelope({ ...row, seq, occurred_at: row.occurred_at.toISOString() }, row.data);
  return chainHash(previous.hash, envelope, row.actor) === row.hash;
}
