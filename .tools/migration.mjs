import { existsSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { root } from "./project.mjs";
import { ENGINES, readSchema, SNAPSHOT_PATH } from "./schema.mjs";
import { sqlBetween } from "./schema-diff.mjs";

const [name = "", ...extra] = process.argv.slice(2);
if (!/^[a-z][a-z0-9_]{0,59}$/.test(name) || extra.length > 0) {
  console.error(
    "Usage: npm run migration -- NAME\nNAME is up to 60 of a-z, 0-9 and _, such as add_webhooks.",
  );
  process.exit(2);
}

const schema = readSchema();
const migrated = existsSync(SNAPSHOT_PATH) ? readFileSync(SNAPSHOT_PATH, "utf8") : null;
const migrations = [];
for (const engine of ENGINES) {
  migrations.push({ folder: `prisma/migrations/${engine}`, sql: await sqlBetween(engine, migrated, schema) });
}
if (migrations.every(({ sql }) => sql === "")) {
  console.log("The migrations already match prisma/schema.prisma.");
  process.exit(0);
}

const numbers = migrations.flatMap(({ folder }) => {
  mkdirSync(join(root, folder), { recursive: true });
  return readdirSync(join(root, folder)).map((file) => Number.parseInt(file, 10) || 0);
});
const file = `${String(Math.max(0, ...numbers) + 1).padStart(4, "0")}_${name}.sql`;
for (const { folder, sql } of migrations) {
  writeFileSync(join(root, folder, file), sql || "-- This engine needs no change.\n");
  console.log(`Wrote ${folder}/${file}`);
}
writeFileSync(SNAPSHOT_PATH, schema);
