import type { Clock } from "../../../platform/clock.ts";
import { BoundedMap } from "../bounded-map.ts";
import { rateLimited } from "../problems.ts";

const WINDOW_MS = 60_000;
const COUNTED_CREDENTIALS = 100_000;

/** Counts each credential's calls, and throws 429 once it has made `perMinute` in the minute since its first. */
export function createCallLimit(perMinute: number, clock: Clock): (credentialId: string) => void {
  const windows = new BoundedMap<{ endsAt: number; calls: number }>(COUNTED_CREDENTIALS);
  return (credentialId) => {
    const now = clock.now();
    const window = windows.get(credentialId);
    if (!window || window.endsAt <= now) windows.set(credentialId, { endsAt: now + WINDOW_MS, calls: 1 });
    else if (window.calls < perMinute) window.calls += 1;
    else throw rateLimited(`A credential may make ${perMinute} calls a minute`, window.endsAt - now);
  };
}
