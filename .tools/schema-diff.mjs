import { readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { dirname, join } from "node:path";
import { bindMigrationAwareSqlAdapterFactory } from "@prisma/driver-adapter-utils";
import * as bindings from "@prisma/schema-engine-wasm/schema_engine_bg";
import { schemaFor } from "./schema.mjs";

// The package's own entry point imports a .wasm file, which Node 20 cannot do.
const packageFolder = dirname(createRequire(import.meta.url).resolve("@prisma/schema-engine-wasm"));
const { instance } = await WebAssembly.instantiate(
  readFileSync(join(packageFolder, "schema_engine_bg.wasm")),
  {
    "./schema_engine_bg.js": bindings,
  },
);
bindings.__wbg_set_wasm(instance.exports);
instance.exports.__wbindgen_start();

/** The engine insists on a connection, though comparing two schemas reads no database. */
function emptyConnection(engine) {
  const identity = { provider: engine === "sqlite" ? "sqlite" : "postgres", adapterName: "schema-diff" };
  const connect = async () => ({
    ...identity,
    queryRaw: async () => ({ columnNames: [], columnTypes: [], rows: [] }),
    executeRaw: async () => 0,
    executeScript: async () => {},
    dispose: async () => {},
  });
  return bindMigrationAwareSqlAdapterFactory({ ...identity, connect, connectToShadowDb: connect });
}

/** The SQL that takes an engine's database from one schema (null for an empty database) to another. */
export async function sqlBetween(engine, from, to) {
  const target = (schema) =>
    schema === null
      ? { tag: "empty" }
      : { tag: "schemaDatamodel", files: [{ path: "schema.prisma", content: schemaFor(engine, schema) }] };
  const datamodels = [["schema.prisma", schemaFor(engine, to)]];
  const schemaEngine = await bindings.SchemaEngine.new({ datamodels }, () => {}, emptyConnection(engine));
  const { exitCode, stdout } = await schemaEngine.diff({
    from: target(from),
    to: target(to),
    script: true,
    exitCode: true,
    filters: { externalTables: [], externalEnums: [] },
  });
  if (exitCode === 0) return "";
  // The server runs a migration in a transaction with foreign keys off, in the schema that its URL selects.
  const sql = stdout.replace(/^(PRAGMA .*|-- CreateSchema|CREATE SCHEMA IF NOT EXISTS "public";)\n/gm, "");
  return `${sql.replaceAll('"public".', "").trim()}\n`;
}
