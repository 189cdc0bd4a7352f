import { invalid, type ProblemError } from "../../../platform/problem.ts";
import type { Command } from "../../../platform/store/models.ts";

const MAX_DAYS_AHEAD = 366;
const DAY_MS = 86_400_000;

/** A time that has passed holds nothing. */
export function startTimeOf(
  notBefore: string | null | undefined,
  now: Date,
): Pick<Command, "not_before" | "release_at"> {
  const not_before = notBefore ? new Date(notBefore) : null;
  return { not_before, release_at: not_before && not_before > now ? not_before : null };
}

export function findStartTimeFault({ release_at, issued_at }: Command): ProblemError | null {
  if (!release_at || release_at.getTime() - issued_at.getTime() <= MAX_DAYS_AHEAD * DAY_MS) return null;
  return invalid(`not_before: must be at most ${MAX_DAYS_AHEAD} days ahead`);
}
