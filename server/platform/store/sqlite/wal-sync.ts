import fs from "node:fs";
import { promisify } from "node:util";
import type { Database } from "better-sqlite3";

/** A sync that is quicker than this is not worth handing to another thread. */
const QUICK_MS = 1;

/** Puts commits on disk, and keeps readers from them until then. */
export interface WalSync {
  /** Call it in the same turn as the COMMIT. */
  sync(): Promise<void>;
  /** Starts `work` at a moment when all that is committed is on disk. */
  whenSynced<Result>(work: () => Promise<Result>): Promise<Result>;
  /** Whether a sync has failed. Nothing is read or written after that. */
  readonly failed: boolean;
  close(): void;
}

/** SQLite syncs inside each COMMIT. In WAL mode its default is NORMAL, which can lose one in a power cut. */
export function syncedBySqlite(database: Database): WalSync {
  database.pragma("synchronous = FULL");
  return { sync: async () => {}, whenSynced: (work) => work(), failed: false, close() {} };
}

/**
 * All that FULL adds to NORMAL is a sync of the WAL after each commit. Made here, it can leave the event loop,
 * and be an `fdatasync`, which does not wait for the file's times to be written too.
 */
export function syncedByServer(database: Database): WalSync {
  database.pragma("synchronous = NORMAL");
  adoptLeftovers(database);
  // SQLite's own name for it, with links resolved.
  const file = database.prepare("SELECT file FROM pragma_database_list").pluck().get();
  // SQLite keeps no lock on this file, so a second descriptor cannot release one.
  const wal = fs.openSync(`${file}-wal`, "r+");
  let underWay: Promise<void> | null = null;
  let failure: Error | null = null;
  let lastMs = 0;

  async function syncFile(): Promise<void> {
    const began = performance.now();
    try {
      if (lastMs < QUICK_MS) fs.fdatasyncSync(wal);
      else await promisify(fs.fdatasync)(wal);
    } catch (cause) {
      // The system drops what it could not write, so a second sync would succeed and prove nothing.
      failure = new Error("The disk failed to store a commit. Check it, then restart the server.", { cause });
    }
    lastMs = performance.now() - began;
  }

  return {
    async sync() {
      underWay = syncFile();
      await underWay;
      underWay = null;
      if (failure) throw failure;
    },
    async whenSynced(work) {
      while (underWay) await underWay;
      if (failure) throw failure;
      return work();
    },
    get failed() {
      return failure !== null;
    },
    close: () => fs.closeSync(wal),
  };
}

/** Writes again what the last process left in the WAL, which may have reached only the system's cache. */
function adoptLeftovers(database: Database): void {
  try {
    database.pragma("wal_checkpoint(PASSIVE)");
  } catch (error) {
    // With a full disk, the server still starts and serves reads.
    if ((error as { code?: string }).code !== "SQLITE_FULL") throw error;
  }
}
