import { existsSync } from "node:fs";
import pg from "pg";
import { describe, expect, it } from "vitest";
import { engines, freshDatabase } from "../support/engines.ts";
import { startPostgres } from "../support/postgres.ts";

async function query(url, sql) {
  const client = new pg.Client(url);
  await client.connect();
  return client.query(sql).finally(() => client.end());
}

describe.skipIf(!engines.includes("postgresql"))("the tests' PostgreSQL", () => {
  it("gives each caller a database of its own, and drops it", async () => {
    const [first, second] = [await freshDatabase("postgresql"), await freshDatabase("postgresql")];
    await query(first.databaseUrl, "CREATE TABLE robots (id int)");
    await expect(query(second.databaseUrl, "TABLE robots")).rejects.toThrow('"robots" does not exist');

    await Promise.all([first.drop(), second.drop()]);
    await expect(query(first.databaseUrl, "SELECT 1")).rejects.toThrow("does not exist");
    expect(existsSync(first.dataDir)).toBe(false);
  });

  it("keeps its rows and its address over a crash", async ({ onTestFinished }) => {
    const postgres = await startPostgres({ fsync: true });
    onTestFinished(() => postgres.stop());
    await query(postgres.url, "CREATE TABLE robots AS SELECT 7 AS id");

    await postgres.crash();
    await expect(query(postgres.url, "SELECT 1")).rejects.toThrow("ECONNREFUSED");
    await postgres.restart();
    expect((await query(postgres.url, "TABLE robots")).rows).toEqual([{ id: 7 }]);
  });
});
