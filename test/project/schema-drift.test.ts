import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import Database from "better-sqlite3";
import pg from "pg";
import { describe, expect, it } from "vitest";
import { root } from "../../.tools/project.mjs";
import { ENGINES, readSchema, SNAPSHOT_PATH } from "../../.tools/schema.mjs";
import { sqlBetween } from "../../.tools/schema-diff.mjs";
import { engines, freshDatabase } from "../support/engines.ts";

// Neither lists a column's position: a migration can only add columns at the end.
const SQLITE_STRUCTURE = `
  SELECT t.name, json_array(c.name, c.type, c."notnull", c.dflt_value, c.pk)
    FROM sqlite_schema t, pragma_table_info(t.name) c WHERE t.type = 'table'
  UNION ALL SELECT t.name, json_array(k."from", k."table", k."to", k.on_update, k.on_delete)
    FROM sqlite_schema t, pragma_foreign_key_list(t.name) k WHERE t.type = 'table'
  UNION ALL SELECT tbl_name, sql FROM sqlite_schema WHERE type = 'index' AND sql IS NOT NULL
  ORDER BY 1, 2`;
const POSTGRESQL_STRUCTURE = `
  SELECT table_name::text AS owner,
         concat_ws(' ', column_name, udt_name, datetime_precision, is_nullable, column_default) AS part
    FROM information_schema.columns WHERE table_schema = 'public'
  UNION ALL SELECT conrelid::regclass::text, conname || ' ' || pg_get_constraintdef(oid)
    FROM pg_constraint WHERE connamespace = 'public'::regnamespace AND contype <> 'n'
  UNION ALL SELECT tablename, indexdef FROM pg_indexes WHERE schemaname = 'public'
  ORDER BY 1, 2`;

async function structureAfter(engine, scripts) {
  if (engine === "sqlite") {
    const database = new Database(":memory:");
    for (const script of scripts) database.exec(script);
    return database.prepare(SQLITE_STRUCTURE).raw().all();
  }
  const { databaseUrl, drop } = await freshDatabase(engine);
  const client = new pg.Client(databaseUrl);
  try {
    await client.connect();
    for (const script of scripts) await client.query(script);
    return (await client.query(POSTGRESQL_STRUCTURE)).rows;
  } finally {
    await client.end();
    await drop();
  }
}

const namesOf = (engine) => readdirSync(join(root, "prisma/migrations", engine)).sort();
const migrationsOf = (engine) =>
  namesOf(engine).map((name) => readFileSync(join(root, "prisma/migrations", engine, name), "utf8"));

describe("the committed migrations", () => {
  it("have the same names for both engines, numbered without a gap or a repeat", () => {
    const names = namesOf("sqlite");
    expect(namesOf("postgresql")).toEqual(names);
    expect(names.map((name) => Number(/^(\d{4})_\w+\.sql$/.exec(name)?.[1]))).toEqual(
      names.map((_, i) => i + 1),
    );
  });

  it.each(ENGINES)("leave nothing for `npm run migration` to write for %s", async (engine) => {
    expect(await sqlBetween(engine, readFileSync(SNAPSHOT_PATH, "utf8"), readSchema())).toBe("");
  });
});

describe.each(engines)("on %s", (engine) => {
  const structureOf = async (schema) => structureAfter(engine, [await sqlBetween(engine, null, schema)]);

  it("the migrations build exactly the schema's tables, keys and indexes", async () => {
    expect(await structureAfter(engine, migrationsOf(engine))).toEqual(await structureOf(readSchema()));
  });

  it.each([
    [
      "a new column",
      (schema) => schema.replace("model Agent {", "model Agent {\n  flagged Boolean @default(false)"),
    ],
    ["a partial index's condition", (schema) => schema.replace('raw("notice_due")', 'raw("NOT notice_due")')],
  ])("%s shows as drift until its migration is applied", async (_, change) => {
    const changed = change(readSchema());
    const wanted = await structureOf(changed);
    expect(await structureAfter(engine, migrationsOf(engine))).not.toEqual(wanted);

    const migration = await sqlBetween(engine, readSchema(), changed);
    expect(await structureAfter(engine, [...migrationsOf(engine), migration])).toEqual(wanted);
  });
});
