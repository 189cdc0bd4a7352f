import { expect, it } from "vitest";
import { engines } from "../support/engines.ts";
import { programs } from "../support/programs.ts";
import { check } from "./checker.ts";
import { FAULTS } from "./faults.ts";
import { report } from "./report.ts";
import { soak } from "./soak.ts";

const SEED = 1;

it.runIf(engines.includes("postgresql") && programs.redis)(
  "loses and repeats nothing on three nodes, through one fault of each kind",
  { timeout: 420_000 },
  async ({ signal, onTestFinished }) => {
    const running = soak({ seed: SEED, seconds: 0, signal });
    // After a timeout, it is still stopping its processes.
    onTestFinished(() => Promise.allSettled([running]).then(() => {}));
    const record = await running;

    const violations = check(record);
    expect(Object.keys(violations), `Seed ${SEED}\n${report(record, violations)}\n`).toEqual([]);

    // A run in which nothing happened would pass every check.
    const { observed, faults } = record;
    expect(faults.map(({ kind }) => kind).sort()).toEqual(Object.keys(FAULTS).sort());
    expect(new Set(observed.orders.map(({ kind }) => kind)).size).toBe(7);
    for (const list of [observed.runs, observed.dispatches, observed.confirmations]) {
      expect(list.length).toBeGreaterThan(100);
    }
  },
);
