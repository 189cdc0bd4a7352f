import type { Command } from "commander";
import type { Envelope } from "../../sdk/index.ts";
import { repeated, wholeNumber } from "../input/values.ts";
import type { Invocation } from "../invocation.ts";
import { cellText, timeText } from "../output/text.ts";
import { follow } from "./follow.ts";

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
    .action((options: TailOptions) => tail(cli, options));
}

function tail(cli: Invocation, { type: types, after, topic, transient, count }: TailOptions): Promise<void> {
  const showsTransient = transient || types !== undefined || topic !== undefined;
  return follow(cli, count, (client, shared, show) =>
    client.subscribe({
      ...shared,
      types,
      after,
      topic,
      onEvent(event) {
        if (event.seq !== null || showsTransient) show(event, eventLine(event));
      },
      onGap: (gap) =>
        cli.output.warn("gap", `The log cannot go on from ${gap.after}. Following from ${gap.seq}.`),
    }),
  );
}

function eventLine({ seq, occurred_at, type, data }: Envelope): string {
  return `${cellText(seq).padStart(6)}  ${timeText(occurred_at)}  ${type.padEnd(24)}  ${cellText(data)}`;
}
