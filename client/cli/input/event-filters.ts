import type { Command } from "commander";
import { isUuid } from "../../../server/contract/primitives.ts";
import type { Client, EventFilters } from "../../sdk/index.ts";
import { duration, once, wholeNumber } from "./values.ts";

export type FilterOptions = Omit<EventFilters, "agent_id" | "command_id"> & {
  agent?: string;
  command?: string;
};

export function withEventFilters(command: Command): Command {
  return command
    .option("--after <seq>", "start after this event; 0 is the start of the log", wholeNumber)
    .option("--type <pattern>", "an event type, or a prefix such as command.*", once)
    .option("--contains <text>", "text that the event's data or actor holds", once)
    .option("--actor <who>", "caused by this email, slug or id, or by system", once)
    .option("--agent <agent>", "about this agent, by slug or id", once)
    .option("--command <id>", "about this command", once)
    .option("--since <time>", "from this ISO 8601 time, or this long ago, such as 2h", moment)
    .option("--until <time>", "before this time, in either form", moment);
}

export async function eventFilters(
  { agents }: Client,
  { agent, command, ...filters }: FilterOptions,
): Promise<EventFilters> {
  // An id is not looked up, so that a deleted agent's events can still be found.
  const agent_id = agent === undefined || isUuid(agent) ? agent : (await agents.get(agent)).id;
  return { ...filters, agent_id, command_id: command };
}

/** A duration counts back from now. Anything else is left for the server to judge. */
function moment(text: string): string {
  return /^[\d.]+[smhd]$/.test(text)
    ? new Date(Math.max(0, Date.now() - duration(text) * 1000)).toISOString()
    : text;
}
