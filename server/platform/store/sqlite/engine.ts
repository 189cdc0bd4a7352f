import { closeSync, existsSync, mkdirSync, openSync } from "node:fs";
import { join } from "node:path";
import { PrismaBetterSqlite3 } from "@prisma/adapter-better-sqlite3";
import type { Database } from "better-sqlite3";
import { emptyHead, LOG_HEADS } from "../../events/log-tables.ts";
import { StartError } from "../../start-error.ts";
import { type Engine, insideLane } from "../engine.ts";
import type { LogHead } from "../generated/sqlite/client.ts";
import { PrismaClient } from "../generated/sqlite/client.ts";
import { selectFrom } from "../sql.ts";
import { lockFolder } from "./lock-folder.ts";
import { sqliteSql } from "./sql.ts";
import { syncedByServer, syncedBySqlite, type WalSync } from "./wal-sync.ts";

export const SQLITE_FILE = "controlbus.db";

const HEADS = selectFrom(LOG_HEADS, "log_heads WHERE workspace_id IN (?...)");

export async function openSqlite(dataDir: string, exclusive: boolean): Promise<Engine> {
  const file = join(dataDir, SQLITE_FILE);
  let unlock = (): void => {};
  try {
    mkdirSync(dataDir, { recursive: true, mode: 0o700 });
    if (exclusive) unlock = lockFolder(dataDir);
    // SQLite gives its other files the mode of this one.
    if (!existsSync(file)) closeSync(openSync(file, "a", 0o600));
    return await connect(file, exclusive, unlock);
  } catch (error) {
    unlock();
    if (error instanceof StartError) throw error;
    throw new StartError(`CONTROLBUS_DATA_DIR: cannot open ${file}: ${(error as Error).message}`);
  }
}

async function openReader(file: string, wal: WalSync): Promise<PrismaClient> {
  const adapter = await new PrismaBetterSqlite3({ url: file, readonly: true }).connect();
  const read = adapter.queryRaw.bind(adapter);
  adapter.queryRaw = (query) => wal.whenSynced(() => read(query));
  const { provider, adapterName } = adapter;
  const reader = new PrismaClient({ adapter: { provider, adapterName, connect: async () => adapter } });
  await reader.$connect();
  return reader;
}

async function connect(file: string, exclusive: boolean, unlock: () => void): Promise<Engine> {
  const adapter = await new PrismaBetterSqlite3({ url: file }).connect();
  // Prepared SQL must share Prisma's connection to share its transaction, and the adapter has no getter.
  const database = (adapter as unknown as { client: Database }).client;
  database.pragma("journal_mode = WAL");
  // A tool beside the server could not keep the server from reading a commit before its sync.
  const wal = exclusive && process.platform === "linux" ? syncedByServer(database) : syncedBySqlite(database);
  database.pragma("temp_store = MEMORY");

  const reader = await openReader(file, wal);
  const sql = sqliteSql(database);

  async function begin(workspaceIds: readonly string[]): Promise<LogHead[]> {
    database.exec("BEGIN IMMEDIATE");
    const heads = await sql.select(HEADS, workspaceIds);
    const missing = workspaceIds
      .filter((id) => !heads.some((head) => head.workspace_id === id))
      .map(emptyHead);
    await sql.insert(LOG_HEADS, missing);
    return [...heads, ...missing];
  }

  async function commit(): Promise<void> {
    database.exec("COMMIT");
    await wal.sync();
  }

  return {
    name: "sqlite",
    reader,
    writer: new PrismaClient({ adapter: insideLane(adapter) }),
    sql,
    begin: (workspaceIds) => wal.whenSynced(() => begin(workspaceIds)),
    execute: async (statements) => void database.exec(statements),
    post: (statement) => void database.exec(statement),
    commit,
    mayHaveCommitted: () => wal.failed,
    async abandon() {
      try {
        database.exec("ROLLBACK");
      } catch {
        // SQLite has already rolled back, as it does after most failures of the disk.
      }
    },
    async migrating(work) {
      // A migration may rebuild a table, and dropping the old one must not cascade.
      database.exec("PRAGMA foreign_keys = OFF; BEGIN IMMEDIATE");
      try {
        await work();
        await commit();
      } finally {
        if (database.inTransaction) database.exec("ROLLBACK");
        database.exec("PRAGMA foreign_keys = ON");
      }
    },
    async close() {
      if (!database.open) return;
      // The last to close makes a checkpoint, unless it is the reader. A WAL in doubt is left for recovery to check.
      if (wal.failed) database.close();
      await reader.$disconnect();
      database.close();
      wal.close();
      unlock();
    },
  };
}
