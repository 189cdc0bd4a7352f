import type { Client, SubscribeOptions, Subscription } from "../../sdk/index.ts";
import type { Invocation } from "../invocation.ts";

type Show = (event: object, line: string) => void;
type Shared = Pick<SubscribeOptions, "signal" | "onState" | "onError">;

/** Prints what a subscription shows, until Ctrl-C, a closed pipe or `count` events. */
export function follow(
  cli: Invocation,
  count: number | undefined,
  subscribe: (client: Client, shared: Shared, show: Show) => Subscription,
): Promise<void> {
  return cli.interruptible(async (signal) => {
    const { output } = cli;
    const client = await cli.client();
    let left = count ?? Infinity;
    let failure: Error | undefined;

    const shared: Shared = {
      signal,
      onState(state, cause) {
        if (state === "connected") output.note("Following events. Ctrl-C stops.");
        else if (state === "reconnecting") output.progress(`Reconnecting: ${cause?.detail}`);
        else if (state === "connecting" && cause) {
          // A server that was never reached is more often a wrong address than an outage.
          failure = cause;
          client.close();
        }
      },
      // The error that ends the subscription also rejects `closed`.
      onError: () => {},
    };
    const subscription = subscribe(client, shared, (event, line) => {
      output.streamed(event, line);
      if (--left === 0) client.close();
    });
    output.closed.addEventListener("abort", subscription.close);
    if (left === 0) subscription.close();
    await subscription.closed;
    if (failure) throw failure;
  });
}
