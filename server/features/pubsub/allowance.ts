import type { Clock } from "../../platform/clock.ts";
import { ProblemError } from "../../platform/problem.ts";

const EVENTS_PER_SECOND = 1000;
const BYTES_PER_SECOND = 1024 * 1024;

/** Counts what each sender publishes on this node, and throws 429 past its share of the current second. */
export function createAllowance(clock: Clock): (senderId: string, bytes: number) => void {
  const spent = new Map<string, { events: number; bytes: number }>();
  let second = 0;

  return (senderId, bytes) => {
    const now = Math.floor(clock.now() / 1000);
    if (now !== second) spent.clear();
    second = now;

    const before = spent.get(senderId) ?? { events: 0, bytes: 0 };
    if (before.events >= EVENTS_PER_SECOND || before.bytes + bytes > BYTES_PER_SECOND) {
      const detail = "A sender may publish 1,000 events and 1 MiB of data a second";
      throw new ProblemError(429, "rate_limited", detail, { retry_after: 1 });
    }
    spent.set(senderId, { events: before.events + 1, bytes: before.bytes + bytes });
  };
}
