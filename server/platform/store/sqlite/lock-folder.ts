import { join } from "node:path";
import Database from "better-sqlite3";
import { StartError } from "../../start-error.ts";

/**
 * Keeps other servers out of the folder until the returned function is called. The lock is SQLite's own, on an
 * empty file, so the system releases it however the process ends.
 */
export function lockFolder(dataDir: string): () => void {
  const lock = new Database(join(dataDir, "server.lock"), { timeout: 0 });
  try {
    lock.exec("PRAGMA journal_mode = MEMORY; BEGIN EXCLUSIVE");
  } catch (error) {
    lock.close();
    if (!(error instanceof Database.SqliteError) || error.code !== "SQLITE_BUSY") throw error;
    throw new StartError(
      `Another ControlBus server is already using the data folder ${dataDir}. Stop it, or set CONTROLBUS_DATA_DIR to another folder.`,
    );
  }
  return () => void lock.close();
}
