import type { Target } from "../../../contract/commands.ts";
import { ProblemError } from "../../../platform/problem.ts";
import { compileSelector } from "../../policies/port.ts";
import type { Ledger } from "../ledger/ledger.ts";
import type { Member } from "../ledger/roster.ts";
import { toPolicyAgent } from "./verdicts.ts";

/** The agents that a selector picks now, seen as policy sees them. */
export async function selectTargets(
  { tx, pace, roster, surroundings }: Ledger,
  { when }: Extract<Target, { type: "selector" }>,
): Promise<Member[] | ProblemError> {
  const select = compileSelector(when);
  if (select instanceof ProblemError) return select;
  const fleet = await roster.resolve({ type: "all" });
  await roster.loadVitals(async (ids) => {
    if (pace.isDue) await pace.pause();
    return surroundings.readVitals(tx, ids);
  });
  return pace.finish(select(fleet, toPolicyAgent, tx.now));
}
