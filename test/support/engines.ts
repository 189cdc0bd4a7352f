import { randomBytes } from "node:crypto";
import { mkdtemp, rm } from "node:fs/promises";
import { join } from "node:path";
import pg from "pg";
import { memoryFolder } from "./memory-folder.ts";
import { programs } from "./programs.ts";

export type Engine = "sqlite" | "postgresql";

export interface FreshDatabase {
  dataDir: string;
  /** Undefined for SQLite, whose file lives in `dataDir`. */
  databaseUrl: string | undefined;
  drop(): Promise<void>;
}

function chooseEngines(): Engine[] {
  const only = process.env.CONTROLBUS_TEST_ENGINE;
  if (!only) return programs.postgres ? ["sqlite", "postgresql"] : ["sqlite"];
  if (only === "sqlite" || only === "postgresql") return [only];
  throw new Error(`CONTROLBUS_TEST_ENGINE must be sqlite or postgresql, not ${only}.`);
}

/** The engines of this run, for `describe.each(engines)`. */
export const engines = chooseEngines();

async function administer(serverUrl: string, statement: string): Promise<void> {
  const client = new pg.Client(serverUrl);
  await client.connect();
  try {
    await client.query(statement);
  } finally {
    await client.end();
  }
}

/** An empty data folder and, for PostgreSQL, an empty database on the server that the global setup started. */
export const freshDatabase = (engine: Engine): Promise<FreshDatabase> => copyOf("template1", engine);

/** The same, but on PostgreSQL with the tables already made, which is quicker than migrating. */
export const migratedDatabase = (engine: Engine): Promise<FreshDatabase> =>
  copyOf(process.env.CONTROLBUS_TEST_POSTGRES_TEMPLATE ?? "template1", engine);

async function copyOf(template: string, engine: Engine): Promise<FreshDatabase> {
  const serverUrl = process.env.CONTROLBUS_TEST_POSTGRES_URL;
  const dataDir = await mkdtemp(join(memoryFolder, "controlbus-data-"));
  const removeFolder = (): Promise<void> => rm(dataDir, { recursive: true, force: true });
  if (engine === "sqlite") return { dataDir, databaseUrl: undefined, drop: removeFolder };

  if (!serverUrl) throw new Error("This run has no PostgreSQL. Take the engines to test from `engines`.");
  const name = `test_${randomBytes(8).toString("hex")}`;
  await administer(serverUrl, `CREATE DATABASE ${name} TEMPLATE ${template}`);
  return {
    dataDir,
    databaseUrl: new URL(name, serverUrl).href,
    async drop() {
      await administer(serverUrl, `DROP DATABASE IF EXISTS ${name} WITH (FORCE)`);
      await removeFolder();
    },
  };
}
