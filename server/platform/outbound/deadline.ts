import { OutboundError, toOutboundError } from "./outbound-error.ts";

const DEFAULT_TIMEOUT_MS = 10_000;

/**
 * Runs `work` until it ends, the time is up or `signal` aborts, even if it cannot be stopped, as a DNS look-up cannot.
 * The time is real, because the network does not follow the server's `Clock`.
 */
export function withDeadline<T>(
  { timeoutMs = DEFAULT_TIMEOUT_MS, signal }: { timeoutMs?: number; signal?: AbortSignal },
  work: (signal: AbortSignal) => Promise<T>,
): Promise<T> {
  const controller = new AbortController();
  const cancel = (): void => controller.abort(new OutboundError("aborted", "The call was cancelled"));
  const timer = setTimeout(() => {
    controller.abort(new OutboundError("timeout", `No complete answer within ${timeoutMs / 1000} s`));
  }, timeoutMs);
  signal?.addEventListener("abort", cancel);

  return new Promise<T>((resolve, reject) => {
    controller.signal.addEventListener("abort", () => reject(controller.signal.reason));
    if (signal?.aborted) cancel();
    else work(controller.signal).then(resolve, (error) => reject(toOutboundError(error)));
  }).finally(() => {
    clearTimeout(timer);
    signal?.removeEventListener("abort", cancel);
  });
}
