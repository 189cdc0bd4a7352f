import type { Command } from "commander";
import type { Envelope } from "../../sdk/index.ts";
import { repeated, wholeNumber } from "../input/values.ts";
import type { Invocation } from "../invocation.ts";
import { cellText, timeText } from "../output/text.ts";

interface TailOptions {
  type?: string[];
  after?: number;
  topic?: string;
  transient?: boolean;
  count?: number;
}

export function tailCommand(program: Command, cli: Invocation): void {
  program
    .command("tail")
    .description("Follow events as they happen, across reconnects")
    .option("--type <pattern>", "an event type, or a prefix such as command.* (repeatable)", repeated)
    .option("--after <seq>", "first show the events after this one", wholeNumber)
    .option("--topic <topic>", "a topic other than the workspace's")
    .option("--transient", "also show events that are not logged, such as summaries")
    .option("--count <count>", "exit after this many events", wholeNumber)
    .action((options: TailOptions) => cli.interruptible((signal) => follow(cli, options, signal)));
}

async function follow(cli: Invocation, options: TailOptions, signal: AbortSignal): Promise<void> {
  const { output } = cli;
  const { type: types, after, topic } = options;
  const client = await cli.client();
  const showsTransient = options.transient || types !== undefined || topic !== undefined;
  let left = options.count ?? Infinity;
  let failure: Error | undefined;

  const subscription = client.subscribe({
    types,
    after,
    topic,
    signal,
    onEvent(event) {
      if (event.seq === null && !showsTransient) return;
      output.streamed(event, eventLine(event));
      if (--left === 0) client.close();
    },
    onGap: (gap) => output.warn("gap", `The log cannot go on from ${gap.after}. Following from ${gap.seq}.`),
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
  });
  output.closed.addEventListener("abort", subscription.close);
  if (left === 0) subscription.close();
  await subscription.closed;
  if (failure) throw failure;
}

function eventLine({ seq, occurred_at, type, data }: Envelope): string {
  return `${cellText(seq).padStart(6)}  ${timeText(occurred_at)}  ${type.padEnd(24)}  ${cellText(data)}`;
}
