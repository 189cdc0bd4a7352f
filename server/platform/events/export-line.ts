import type { Event } from "../store/models.ts";
import type { Db } from "../store/types.ts";
import { encodeEnvelope } from "./bus-event.ts";
import { readAnchor } from "./log-anchor.ts";

/** An `ExportedEvent` as one line of JSON. The stored text goes in untouched, because the hash covers it. */
export function exportLine(row: Event, previousHash: string): string {
  const header = { ...row, seq: Number(row.seq), occurred_at: row.occurred_at.toISOString() };
  const envelope = encodeEnvelope(header, row.data);
  return `${envelope.slice(0, -1)},"actor":${row.actor},"previous_hash":"${previousHash}","hash":"${row.hash}"}`;
}

/** The chain's hash at `seq`, which is the next event's `previous_hash`. Null if the log does not have it. */
export async function hashAt(db: Db, workspace_id: string, seq: number): Promise<string | null> {
  const row = await db.event.findFirst({ where: { workspace_id, seq }, select: { hash: true } });
  if (row) return row.hash;
  const anchor = await readAnchor(db, workspace_id);
  return anchor.seq === seq ? anchor.hash : null;
}
