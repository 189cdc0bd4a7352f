import { rm } from "node:fs/promises";
import { build } from "../../.tools/pipeline.mjs";
import { engines, freshDatabase } from "./engines.ts";
import { startPostgres } from "./postgres.ts";
import { missingPrograms } from "./programs.ts";

function leftOut(): string[] {
  const only = process.env.CONTROLBUS_TEST_ENGINE;
  return [...missingPrograms(), ...(only ? [`Every engine but ${only}: unset CONTROLBUS_TEST_ENGINE`] : [])];
}

/** Resolves to the name of a database that the server's own code has migrated. */
async function migrateTemplate(): Promise<string> {
  // Not at the top, because the build writes the Prisma client that they import.
  const { openPostgresql } = await import("../../server/platform/store/postgresql/engine.ts");
  const { migrate } = await import("../../server/platform/store/migrate.ts");
  const { dataDir, databaseUrl } = await freshDatabase("postgresql");
  await rm(dataDir, { recursive: true });
  const engine = await openPostgresql(databaseUrl, false, undefined);
  await migrate(engine).finally(() => engine.close());
  return new URL(databaseUrl).pathname.slice(1);
}

export default async function setUp(): Promise<() => Promise<void>> {
  const omissions = leftOut().map((line) => `\n  - ${line}`);
  if (omissions.length > 0 && process.env.CONTROLBUS_TEST_ALL === "1") {
    throw new Error(`CONTROLBUS_TEST_ALL=1, but this run would leave out:${omissions.join("")}`);
  }

  build();
  const postgres = engines.includes("postgresql") ? await startPostgres() : undefined;
  process.env.CONTROLBUS_TEST_POSTGRES_URL = postgres?.url ?? "";
  if (postgres) process.env.CONTROLBUS_TEST_POSTGRES_TEMPLATE = await migrateTemplate();

  return async () => {
    await postgres?.stop();
    if (omissions.length > 0) console.warn(`Left out of this run:${omissions.join("")}\n`);
  };
}
