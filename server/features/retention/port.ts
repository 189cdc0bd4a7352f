import type { Db } from "../../platform/store/types.ts";

/** The last `seq` that a reader of the workspace's log is done with, or null if it needs nothing of it. */
export type LogHold = (db: Db, workspaceId: string) => Promise<number | null>;

export interface RetentionPort {
  /** Keeps every event after the reader's cursor. It is asked again under the workspace's lock. */
  holdLog(hold: LogHold): void;
}
