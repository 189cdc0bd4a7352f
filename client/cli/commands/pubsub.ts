import type { Command } from "commander";
import type { PublishedEvent } from "../../sdk/index.ts";
import { readObjectOption } from "../input/document.ts";
import { wholeNumber } from "../input/values.ts";
import type { Invocation } from "../invocation.ts";
import { cellText, timeText } from "../output/text.ts";
import { follow } from "./follow.ts";

export function pubsubCommands(program: Command, cli: Invocation): void {
  program
    .command("publish")
    .description("Publish a transient event to whoever is subscribed")
    .argument("<type>", "such as metrics.cpu")
    .argument("[data]", "a JSON object, @file (JSON or YAML), or - for standard input")
    .action(async (type: string, given: string | undefined) => {
      const data = given === undefined ? undefined : await readObjectOption("data", given, cli.terminal);
      const receipt = await (await cli.client()).pubsub.publish(type, data);
      cli.output.result(receipt, `Published ${type} as ${receipt.id}`);
    });

  program
    .command("subscribe")
    .description("Follow the events that agents and operators publish")
    .argument("[patterns...]", "types, or prefixes such as metrics.*; all unless given")
    .option("--count <count>", "exit after this many events", wholeNumber)
    .action((types: string[], { count }: { count?: number }) =>
      follow(cli, count, (client, shared, show) =>
        client.pubsub.subscribe({ ...shared, types, onEvent: (event) => show(event, eventLine(event)) }),
      ),
    );
}

function eventLine({ occurred_at, sender, type, data }: PublishedEvent): string {
  return `${timeText(occurred_at)}  ${cellText(sender.name).padEnd(20)}  ${type.padEnd(24)}  ${cellText(data)}`;
}
