import { build } from "../../.tools/pipeline.mjs";
import { engines } from "./engines.ts";
import { startPostgres } from "./postgres.ts";
import { missingPrograms } from "./programs.ts";

function leftOut(): string[] {
  const only = process.env.CONTROLBUS_TEST_ENGINE;
  return [...missingPrograms(), ...(only ? [`Every engine but ${only}: unset CONTROLBUS_TEST_ENGINE`] : [])];
}

export default async function setUp(): Promise<() => Promise<void>> {
  const omissions = leftOut().map((line) => `\n  - ${line}`);
  if (omissions.length > 0 && process.env.CONTROLBUS_TEST_ALL === "1") {
    throw new Error(`CONTROLBUS_TEST_ALL=1, but this run would leave out:${omissions.join("")}`);
  }

  build();
  const postgres = engines.includes("postgresql") ? await startPostgres() : undefined;
  process.env.CONTROLBUS_TEST_POSTGRES_URL = postgres?.url ?? "";

  return async () => {
    await postgres?.stop();
    if (omissions.length > 0) console.warn(`Left out of this run:${omissions.join("")}\n`);
  };
}
