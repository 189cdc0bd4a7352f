import type { Logger } from "pino";
import type { Db } from "../store/types.ts";
import type { Bus } from "./bus.ts";
import type { BusEvent } from "./bus-event.ts";
import { headSeq, readLog } from "./read-log.ts";

const FILL_PAGE = 500;
const HEADS_AT_ONCE = 1000;

/**
 * Puts the logged events of each workspace that it follows on the bus once and in order, whichever process
 * wrote them. It follows every workspace until `share` is called.
 */
export interface LogFeed {
  /** Takes an event that this process has committed, or a transient one that began here. */
  publish(event: BusEvent): void;
  /** Takes an event from another node. */
  receive(event: BusEvent): void;
  /** The `seq` of the last logged event that the bus has carried, in a workspace that is followed. */
  position(workspaceId: string): number;
  /** Publishes whatever other processes have logged meanwhile, in one followed workspace or in all. */
  catchUp(workspaceId?: string): Promise<void>;
  /** Hands this process's events to `relay` too. Of a workspace that is not followed, the bus gets only those. */
  share(relay: (event: BusEvent) => void): void;
  /** Follows from the log's head. */
  follow(workspaceId: string): Promise<void>;
  unfollow(workspaceId: string): void;
}

interface Cursor {
  published: number;
  committed: number;
  filling: Promise<void> | null;
  /** The head is still being read. */
  starting: boolean;
}

function cursorAt(seq: number, starting = false): Cursor {
  return { published: seq, committed: seq, filling: null, starting };
}

export async function openLogFeed(db: Db, bus: Bus, log: Logger): Promise<LogFeed> {
  const cursors = new Map<string, Cursor>();
  for (const { workspace_id, seq } of await db.logHead.findMany()) {
    cursors.set(workspace_id, cursorAt(Number(seq)));
  }
  let relay: ((event: BusEvent) => void) | null = null;

  /** Notes that `seq` is committed. Returns the cursor if the workspace is being followed. */
  function advance(workspaceId: string, seq: number): Cursor | null {
    if (!relay && !cursors.has(workspaceId)) cursors.set(workspaceId, cursorAt(0));
    const cursor = cursors.get(workspaceId);
    if (!cursor) return null;
    cursor.committed = Math.max(cursor.committed, seq);
    return cursor.starting ? null : cursor;
  }

  async function readGap(workspaceId: string, cursor: Cursor): Promise<void> {
    try {
      do {
        const through = Math.min(cursor.committed, cursor.published + FILL_PAGE);
        const events = await readLog(db, workspaceId, cursor.published, through);
        if (cursors.get(workspaceId) !== cursor) break;
        for (const event of events) {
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

  function fill(workspaceId: string, cursor: Cursor | null): Promise<void> | null {
    if (!cursor) return null;
    if (cursor.published < cursor.committed) cursor.filling ??= readGap(workspaceId, cursor);
    return cursor.filling;
  }

  function take(event: BusEvent, isOwn: boolean): void {
    const cursor = event.seq === null ? null : advance(event.workspace_id, event.seq);
    if (!cursor) {
      if (isOwn || event.seq === null) bus.publish(event);
    } else if (cursor.filling || event.seq !== cursor.published + 1) {
      void fill(event.workspace_id, cursor);
    } else {
      cursor.published = event.seq;
      bus.publish(event);
    }
  }

  async function catchUpWith(ids: string[] | undefined): Promise<void> {
    const heads = await db.logHead.findMany({ where: ids ? { workspace_id: { in: ids } } : {} });
    await Promise.all(heads.map(({ workspace_id: id, seq }) => fill(id, advance(id, Number(seq)))));
  }

  return {
    publish(event) {
      relay?.(event);
      take(event, true);
    },
    receive: (event) => take(event, false),
    position: (workspaceId) => cursors.get(workspaceId)?.published ?? 0,
    async catchUp(workspaceId) {
      if (workspaceId) return catchUpWith([workspaceId]);
      if (!relay) return catchUpWith(undefined);
      const ids = [...cursors.keys()];
      while (ids.length > 0) await catchUpWith(ids.splice(0, HEADS_AT_ONCE));
    },
    share(onward) {
      relay = onward;
      cursors.clear();
    },
    async follow(workspaceId) {
      const cursor = cursorAt(0, true);
      cursors.set(workspaceId, cursor);
      const head = await headSeq(db, workspaceId);
      // What was heard of during the read is committed too, so the follower's own reads will see it.
      Object.assign(cursor, cursorAt(Math.max(head, cursor.committed)));
    },
    unfollow: (workspaceId) => void cursors.delete(workspaceId),
  };
}
