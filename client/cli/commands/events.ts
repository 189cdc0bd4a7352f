import type { Command } from "commander";
import type { LoggedEvent } from "../../sdk/index.ts";
import { once, wholeNumber } from "../input/values.ts";
import type { Invocation } from "../invocation.ts";
import { collect, type Limited, limitOption } from "../output/list.ts";
import type { Columns } from "../output/table.ts";
import { timeText } from "../output/text.ts";

const COLUMNS: Columns<LoggedEvent> = {
  SEQ: ({ seq }) => seq,
  TIME: ({ occurred_at }) => timeText(occurred_at),
  TYPE: ({ type }) => type,
  BY: ({ actor }) => actor?.name,
  DATA: ({ data }) => data,
};

interface Filters {
  after?: number;
  type?: string;
  contains?: string;
}

export function eventCommands(program: Command, cli: Invocation): void {
  const group = program.command("events").description("Read the event log");

  group
    .command("list", { isDefault: true })
    .description("Show the latest events, or those after a seq, oldest first")
    .option("--after <seq>", "start after this event; 0 is the start of the log", wholeNumber)
    .option("--type <pattern>", "an event type, or a prefix such as command.*", once)
    .option("--contains <text>", "text that the event's data or actor holds", once)
    .addOption(limitOption(50))
    .action(async ({ limit, ...filters }: Limited & Filters) => {
      const { events } = await cli.client();
      const order = filters.after === undefined ? "desc" : "asc";
      const found = await collect(cli, limit, (page) =>
        events.list({ ...filters, ...page, order, full: true }),
      );
      cli.output.table(order === "desc" ? found.reverse() : found, COLUMNS);
    });
}
