import type { Command } from "commander";
import type {
  ActivityBucket,
  CommandOutcome,
  CommandStatus,
  Command as Issued,
  Priority,
} from "../../sdk/index.ts";
import type { Invocation } from "../invocation.ts";
import { type Limited, limitOption, printList } from "../output/list.ts";
import type { Columns } from "../output/table.ts";
import { timeText } from "../output/text.ts";
import { countsText, printCommand, printWithParts, targetText } from "./command-view.ts";
import { type WaitOptions, waitAndPrint, withWaitOptions } from "./wait.ts";

const COLUMNS: Columns<Issued> = {
  ID: ({ id }) => id,
  ISSUED: ({ issued_at }) => timeText(issued_at),
  TARGET: ({ target }) => targetText(target),
  TYPE: ({ command_type }) => command_type,
  STATUS: ({ status }) => status,
  OUTCOME: ({ outcome }) => outcome,
  AGENTS: countsText,
  LABEL: ({ label }) => label,
};

const ACTIVITY_COLUMNS: Columns<ActivityBucket> = {
  FROM: ({ start }) => timeText(start),
  ISSUED: ({ issued }) => issued,
  ACKED: ({ acked }) => acked,
  FAILED: ({ failed }) => failed,
  "P50 MS": ({ ack_p50_ms }) => ack_p50_ms,
  "P95 MS": ({ ack_p95_ms }) => ack_p95_ms,
};

interface Filters {
  status?: CommandStatus;
  outcome?: CommandOutcome;
  priority?: Priority;
  type?: string;
  correlationId?: string;
}

export function commandCommands(program: Command, cli: Invocation): void {
  const group = program.command("commands").description("List, show and wait for issued commands");

  group
    .command("list", { isDefault: true })
    .description("List commands, newest first")
    .option("--status <status>", "pending, acked, failed or timeout")
    .option("--outcome <outcome>", "succeeded, partial, cancelled or failed")
    .option("--priority <priority>", "normal or urgent")
    .option("--type <type>", "only this command type")
    .option("--correlation-id <id>", "only those with this correlation id")
    .addOption(limitOption(50))
    .action(async ({ limit, status, outcome, priority, type, correlationId }: Limited & Filters) => {
      const { commands } = await cli.client();
      const query = { status, outcome, priority, command_type: type, correlation_id: correlationId };
      await printList(cli, limit, (page) => commands.list({ ...query, ...page }), COLUMNS);
    });

  group
    .command("show <id>")
    .description("Show a command, and each agent's status and result")
    .action(async (id: string) => {
      const client = await cli.client();
      await printWithParts(cli, client, await client.commands.get(id));
    });

  group
    .command("activity")
    .description("Show the recent command rate and time to acknowledge")
    .option("--step <seconds>", "the time that each of the 60 rows covers", "60")
    .action(async ({ step }: { step: string }) => {
      const { commands } = await cli.client();
      const { buckets, truncated } = await commands.activity({ step_seconds: Number(step) });
      cli.output.table(buckets, ACTIVITY_COLUMNS);
      if (truncated) cli.output.note("Older rows are left out: there are too many commands. Lower --step.");
    });

  group
    .command("pause <id>")
    .description("Send a rollout to no more agents until it is resumed")
    .action(async (id: string) => printCommand(cli, await (await cli.client()).commands.pause(id)));

  group
    .command("resume <id>")
    .description("Resume a paused rollout")
    .action(async (id: string) => printCommand(cli, await (await cli.client()).commands.resume(id)));

  withWaitOptions(group.command("wait <id>"))
    .description("Wait for a command as send --wait does")
    .action(async (id: string, options: WaitOptions) => {
      const client = await cli.client();
      await waitAndPrint(cli, client, await client.commands.get(id), options);
    });
}
