import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { commandOf, root, runQuietly } from "./project.mjs";
import { ENGINES, readSchema, schemaFor } from "./schema.mjs";

export const CLIENTS_FOLDER = "server/platform/store/generated";

// Prisma downloads its native schema engine unless told where one is. Nothing here ever runs it.
const OFFLINE_PRISMA = { PRISMA_SCHEMA_ENGINE_BINARY: process.execPath, CHECKPOINT_DISABLE: "1" };

export function generateClients() {
  console.error("Generating the database clients");
  // Inside the project, because Prisma looks for @prisma/client from the schema's folder.
  const folder = mkdtempSync(join(root, ".cache/schema-"));
  try {
    for (const engine of ENGINES) {
      const output = JSON.stringify(join(root, CLIENTS_FOLDER, engine));
      const schema = schemaFor(engine, readSchema()).replace(
        /output\s*=\s*"[^"]*"/,
        () => `output = ${output}`,
      );
      const path = join(folder, `${engine}.prisma`);
      writeFileSync(path, schema);
      runQuietly(process.execPath, [commandOf("prisma"), "generate", "--schema", path], {
        env: { ...process.env, ...OFFLINE_PRISMA },
      });
    }
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}
