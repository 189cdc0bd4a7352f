import { readFileSync } from "node:fs";
import { join } from "node:path";
import { root } from "./project.mjs";

export const ENGINES = ["sqlite", "postgresql"];

/** The schema as the committed migrations leave it. */
export const SNAPSHOT_PATH = join(root, "prisma/migrated-schema.snapshot");

export function readSchema() {
  return readFileSync(join(root, "prisma/schema.prisma"), "utf8");
}

/** Turns the hand-written SQLite schema into the given engine's. */
export function schemaFor(engine, schema) {
  const provider = /(datasource\s+\w+\s*\{[^}]*provider\s*=\s*)"sqlite"/;
  if (!provider.test(schema)) throw new Error('The schema must have a datasource with provider = "sqlite".');
  return schema.replace(provider, `$1"${engine}"`);
}
