import type { Logger } from "pino";
import type { Db } from "../store/types.ts";
import type { Bus } from "./bus.ts";
import type { BusEvent } from "./bus-event.ts";
import { readLog } from "./read-log.ts";

const FILL_PAGE = 500;

/** Puts each workspace's logged events on the bus once and in order, whichever process wrote them. */
export interface LogFeed {
  /** Takes an event that this process has committed. */
  publish(event: BusEvent): void;
  /** The `seq` of the last logged event that the bus has carried. */
  position(workspaceId: string): number;
  /** Publishes whatever other processes have logged meanwhile. */
  catchUp(): Promise<void>;
}

interface Cursor {
  published: number;
  committed: number;
  filling: Promise<void> | null;
}

export async function openLogFeed(db: Db, bus: Bus, log: Logger): Promise<LogFeed> {
  const cursors = new Map<string, Cursor>();
  for (const { workspace_id, seq } of await db.logHead.findMany()) {
    cursors.set(workspace_id, { published: Number(seq), committed: Number(seq), filling: null });
  }

  function advance(workspaceId: string, seq: number): Cursor {
    const cursor = cursors.get(workspaceId) ?? { published: 0, committed: 0, filling: null };
    cursors.set(workspaceId, cursor);
    cursor.committed = Math.max(cursor.committed, seq);
    return cursor;
  }

  async function readGap(workspaceId: string, cursor: Cursor): Promise<void> {
    try {
      do {
        const through = Math.min(cursor.committed, cursor.published + FILL_PAGE);
        for (const event of await readLog(db, workspaceId, cursor.published, through)) {
          cursor.published = event.seq ?? through;
          bus.publish(event);
        }
        cursor.published = through;
      } while (cursor.published < cursor.committed);
    } catch (error) {
      log.warn({ err: error }, "could not read a gap in the event log; the next event tries again");
    }
    cursor.filling = null;
  }

  function fill(workspaceId: string, cursor: Cursor): Promise<void> | null {
    if (cursor.published < cursor.committed) cursor.filling ??= readGap(workspaceId, cursor);
    return cursor.filling;
  }

  return {
    publish(event) {
      if (event.seq === null) return bus.publish(event);
      const cursor = advance(event.workspace_id, event.seq);
      if (cursor.filling || event.seq !== cursor.published + 1) return void fill(event.workspace_id, cursor);
      cursor.published = event.seq;
      bus.publish(event);
    },
    position: (workspaceId) => cursors.get(workspaceId)?.published ?? 0,
    async catchUp() {
      const heads = await db.logHead.findMany();
      await Promise.all(heads.map(({ workspace_id: id, seq }) => fill(id, advance(id, Number(seq)))));
    },
  };
}
