import type { Command } from "commander";
import type { JsonObject } from "../../sdk/index.ts";
import { CliError, EXIT, invalidInput } from "../exit.ts";
import { readObjectOption } from "../input/document.ts";
import { duration, once } from "../input/values.ts";
import type { Invocation } from "../invocation.ts";
import { printableJson } from "../output/text.ts";

const EXAMPLES = `
Examples:
  controlbus call weather forecast "city: Oslo"
  controlbus call planner route '{"from": "dock", "to": "aisle-4"}'
  controlbus call planner route @trip.yaml`;

interface Options {
  text?: string;
  label?: string;
  timeout?: number;
  executionTimeout?: number;
  idempotencyKey?: string;
}

export function callCommand(program: Command, cli: Invocation): void {
  program
    .command("call")
    .description("Command one agent, wait, and print its result")
    .argument("<agent>", "its slug or id")
    .argument("<type>", "the command type")
    .argument("[body]", "a JSON object, @file, - for standard input, or text, which is sent as {body}")
    .option("--text <text>", "send this as {body}, even if it starts with { or @", once)
    .option("--label <text>", "a note for the audit ring")
    .option("--timeout <duration>", "time to acknowledge; 30s unless given", duration)
    .option("--execution-timeout <duration>", "time from acceptance to completion; 5m unless given", duration)
    .option("--idempotency-key <key>", "makes a repeat print the first call's result")
    .addHelpText("after", EXAMPLES)
    .action(async (agent: string, type: string, body: string | undefined, options: Options) => {
      const payload = await payloadOf(cli, body, options.text);
      const client = await cli.client();
      const result = await cli.interruptible(async (signal) => {
        try {
          return await client.call(agent, type, payload, {
            signal,
            label: options.label,
            timeout_seconds: options.timeout,
            execution_timeout_seconds: options.executionTimeout,
            idempotencyKey: options.idempotencyKey,
          });
        } catch (error) {
          if (!signal.aborted || error !== signal.reason) throw error;
          throw new CliError(
            EXIT.interrupted,
            "interrupted",
            "Stopped waiting, and cancelled what was left of the call",
          );
        }
      });
      cli.output.result(result, ...printableJson(result, 2).split("\n"));
    });
}

async function payloadOf(cli: Invocation, body?: string, text?: string): Promise<JsonObject> {
  if (body === undefined) return text === undefined ? {} : { body: text };
  if (text !== undefined) throw invalidInput("Give a body or --text, not both");
  return /^(\s*\{|@|-$)/.test(body) ? readObjectOption("body", body, cli.terminal) : { body };
}
