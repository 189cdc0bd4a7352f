import type { z } from "zod";
import { type eventQuery, type LoggedEvent, matchesPattern } from "../../contract/events.ts";
import { parseJsonObject } from "../../contract/json.ts";
import type { Page } from "../../contract/primitives.ts";
import { headSeq, typeFilter } from "../../platform/events/read-log.ts";
import { numericCursor } from "../../platform/http/page.ts";
import type { Event } from "../../platform/store/models.ts";
import type { Db } from "../../platform/store/types.ts";

type EventQuery = z.output<typeof eventQuery>;

/** How much of the log one query covers. SQLite reads on the event loop, so a search takes it in turns. */
const WINDOW = 5000;
const ROWS_PER_READ = 250;
/** A page ends early past this much data, as a thousand large events would not fit in memory many times over. */
const MAX_PAGE_CHARACTERS = 8 * 1024 * 1024;

export async function listEvents(db: Db, workspaceId: string, query: EventQuery): Promise<Page<LoggedEvent>> {
  const { type = "*", contains, limit, full = false } = query;
  // Looked for as JSON spells it, so that a quote or a line break is found too.
  const text = contains && JSON.stringify(contains).slice(1, -1).toLowerCase();
  const data: LoggedEvent[] = [];
  let characters = 0;

  for await (const row of candidates(db, workspaceId, query)) {
    if (!matchesPattern(type, row.type)) continue;
    if (text && !row.data.toLowerCase().includes(text) && !row.actor.toLowerCase().includes(text)) continue;
    if (data.length === limit || characters > MAX_PAGE_CHARACTERS) {
      return { data, next_cursor: String(data.at(-1)?.seq) };
    }
    characters += row.data.length;
    data.push(toLoggedEvent(row, full));
  }
  return { data, next_cursor: null };
}

/** The rows in the query's range and order whose type may match. */
async function* candidates(db: Db, workspaceId: string, query: EventQuery): AsyncGenerator<Event> {
  const { after = 0, order, type = "*", contains, limit } = query;
  const cursor = numericCursor(query.cursor);
  const ascending = order === "asc";
  const take = contains ? ROWS_PER_READ : Math.min(limit + 1, ROWS_PER_READ);
  // Both bounds are exclusive.
  let low = Math.max(after, ascending ? (cursor ?? 0) : 0);
  let high = Math.min((await headSeq(db, workspaceId)) + 1, ascending ? Infinity : (cursor ?? Infinity));

  while (low + 1 < high) {
    const gt = ascending ? low : Math.max(low, high - WINDOW);
    const lt = ascending ? Math.min(high, low + WINDOW) : high;
    const rows = await db.event.findMany({
      where: { workspace_id: workspaceId, seq: { gt, lt }, ...typeFilter([type]) },
      orderBy: { seq: order },
      take,
    });
    yield* rows;
    const last = rows[take - 1];
    if (ascending) low = last ? Number(last.seq) : lt - 1;
    else high = last ? Number(last.seq) : gt + 1;
    await new Promise(setImmediate);
  }
}

function toLoggedEvent(row: Event, full: boolean): LoggedEvent {
  const envelope = {
    id: row.id,
    type: row.type,
    seq: Number(row.seq),
    workspace_id: row.workspace_id,
    occurred_at: row.occurred_at.toISOString(),
    data: parseJsonObject(row.data),
  };
  return full ? { ...envelope, actor: JSON.parse(row.actor), hash: row.hash } : envelope;
}
