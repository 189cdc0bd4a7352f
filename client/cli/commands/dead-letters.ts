import type { Command } from "commander";
import type { DeadLetter } from "../../sdk/index.ts";
import { invalidInput } from "../exit.ts";
import { once } from "../input/values.ts";
import type { Invocation } from "../invocation.ts";
import { type Limited, limitOption, printList } from "../output/list.ts";
import type { Columns } from "../output/table.ts";
import { timeText } from "../output/text.ts";

const COLUMNS: Columns<DeadLetter> = {
  ID: ({ id }) => id,
  EVENT: ({ event_type }) => event_type,
  ATTEMPTS: ({ attempts }) => attempts,
  FAILED: ({ last_failed_at, replaying }) => (replaying ? "replaying" : timeText(last_failed_at)),
  ERROR: ({ error }) => error,
};

const ACTIONS = [
  ["replay", "replayAll", "Send dead letters again, once each", "Replaying"],
  ["delete", "deleteAll", "Delete dead letters without sending them", "Deleted"],
] as const;

interface Selection {
  all?: boolean;
  webhook?: string;
}

export function deadLetterCommands(program: Command, cli: Invocation): void {
  const group = program
    .command("dead-letters")
    .description("See and replay the events that a webhook did not take");
  const deadLetters = async () => (await cli.client()).webhooks.deadLetters;

  group
    .command("list", { isDefault: true })
    .description("List dead letters, newest first")
    .option("--webhook <id>", "only this webhook's", once)
    .addOption(limitOption(50))
    .action(async ({ limit, webhook }: Limited & Selection) => {
      const { list } = await deadLetters();
      await printList(cli, limit, (page) => list({ ...page, webhook_id: webhook }), COLUMNS);
    });

  group
    .command("show <id>")
    .description("Show a dead letter with its payload")
    .action(async (id: string) => {
      const letter = await (await deadLetters()).get(id);
      cli.output.record(letter, {
        Id: letter.id,
        Webhook: letter.webhook_id,
        Event: letter.event_type,
        Attempts: letter.attempts,
        "First failed": timeText(letter.first_failed_at),
        "Last failed": timeText(letter.last_failed_at),
        Error: letter.error,
        Payload: letter.payload,
      });
    });

  for (const [one, all, description, done] of ACTIONS) {
    group
      .command(`${one} [id]`)
      .description(description)
      .option("--all", "every dead letter, instead of one")
      .option("--webhook <id>", "with --all, only this webhook's", once)
      .action(async (id: string | undefined, selection: Selection) => {
        if (id === undefined ? !selection.all : selection.all || selection.webhook !== undefined) {
          throw invalidInput("Give either a dead letter's id, or --all with an optional --webhook");
        }
        const letters = await deadLetters();
        if (id !== undefined) {
          await letters[one](id);
          return cli.output.result({ count: 1 }, `${done} ${id}`);
        }
        const { count } = await letters[all]({ webhook_id: selection.webhook });
        cli.output.result({ count }, `${done} ${count} dead letter${count === 1 ? "" : "s"}`);
      });
  }
}
