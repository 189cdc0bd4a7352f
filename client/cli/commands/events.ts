import type { Command } from "commander";
import { isUuid } from "../../../server/contract/primitives.ts";
import type { LoggedEvent } from "../../sdk/index.ts";
import { duration, once, wholeNumber } from "../input/values.ts";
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
  actor?: string;
  agent?: string;
  command?: string;
  since?: string;
  until?: string;
}

/** A duration counts back from now. Anything else is left for the server to judge. */
function moment(text: string): string {
  return /^[\d.]+[smhd]$/.test(text)
    ? new Date(Math.max(0, Date.now() - duration(text) * 1000)).toISOString()
    : text;
}

export function eventCommands(program: Command, cli: Invocation): void {
  const group = program.command("events").description("Read the event log");

  group
    .command("list", { isDefault: true })
    .description("Show the latest events, or those after a seq, oldest first")
    .option("--after <seq>", "start after this event; 0 is the start of the log", wholeNumber)
    .option("--type <pattern>", "an event type, or a prefix such as command.*", once)
    .option("--contains <text>", "text that the event's data or actor holds", once)
    .option("--actor <who>", "caused by this email, slug or id, or by system", once)
    .option("--agent <agent>", "about this agent, by slug or id", once)
    .option("--command <id>", "about this command", once)
    .option("--since <time>", "from this ISO 8601 time, or this long ago, such as 2h", moment)
    .option("--until <time>", "before this time, in either form", moment)
    .addOption(limitOption(50))
    .action(async ({ limit, agent, command, ...filters }: Limited & Filters) => {
      const { agents, events } = await cli.client();
      // An id is not looked up, so that a deleted agent's events can still be found.
      const agent_id = agent === undefined || isUuid(agent) ? agent : (await agents.get(agent)).id;
      const order = filters.after === undefined ? "desc" : "asc";
      const found = await collect(cli, limit, (page) =>
        events.list({ ...filters, ...page, agent_id, command_id: command, order, full: true }),
      );
      cli.output.table(order === "desc" ? found.reverse() : found, COLUMNS);
    });
}
