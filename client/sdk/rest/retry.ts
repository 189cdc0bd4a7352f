import { backoffMs, pause } from "../backoff.ts";
import { ControlBusError } from "../error.ts";

const BACKOFF = { firstMs: 100, maxMs: 5000 };
const LONGEST_RETRY_AFTER_SECONDS = 30;
// No reply, the server's own 503, and what a proxy says while the server behind it restarts.
const PASSING_STATUSES = [502, 503, 504];

/** Repeats a call that is safe to repeat, for as long as its failure may pass. */
export async function retry<Reply>(
  call: () => Promise<Reply>,
  retries: number,
  signal?: AbortSignal,
): Promise<Reply> {
  for (let failures = 0; ; failures++) {
    try {
      return await call();
    } catch (error) {
      if (failures >= retries || !(error instanceof ControlBusError) || !mayPass(error)) throw error;
      await pause(retryAfterMs(error) + backoffMs(BACKOFF, failures), signal);
    }
  }
}

export function retryAfterMs({ retryAfterSeconds }: ControlBusError): number {
  return Math.min(retryAfterSeconds ?? 0, LONGEST_RETRY_AFTER_SECONDS) * 1000;
}

export function mayPass({ code, status }: ControlBusError): boolean {
  return code === "network_error" || PASSING_STATUSES.includes(status);
}
