import type { CallOptions, Client, EventFilters, LoggedEvent, Page } from "../../../sdk/index.ts";

const NAMES = ["text", "type", "actor", "agent", "command", "since", "until"] as const;
const UUID = /^[\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12}$/i;
/** Each request searches a bounded part of the log. After this many without a match, the user is asked. */
const REQUESTS_PER_PAGE = 10;

/** As they stand in the address. */
export type Filters = Partial<Record<(typeof NAMES)[number], string>>;

export function filtersIn(search: string): Filters {
  const given = new URLSearchParams(search);
  return Object.fromEntries(
    NAMES.map((name) => [name, given.get(name)?.trim()]).filter(([, value]) => value),
  );
}

export function logPath(filters: Filters): string {
  const search = new URLSearchParams(filtersIn(String(new URLSearchParams(filters))));
  return search.size > 0 ? `/audit/log?${search}` : "/audit/log";
}

export async function queryOf(
  client: Client,
  { text, type, agent, command, ...rest }: Filters,
  call?: CallOptions,
): Promise<EventFilters> {
  return {
    ...rest,
    // No type is a single word, so `command` means `command.*`.
    type: type && /^\w+\.?$/.test(type) ? `${type.replace(".", "")}.*` : type,
    contains: text,
    command_id: command,
    // An id is not looked up, so that a deleted agent's events can still be found.
    agent_id: !agent || UUID.test(agent) ? agent : (await client.agents.get(agent, call)).id,
  };
}

export async function searchLog(
  client: Client,
  filters: Filters,
  { limit, cursor }: { limit: number; cursor?: string },
  call: CallOptions,
): Promise<Page<LoggedEvent>> {
  const query = { ...(await queryOf(client, filters, call)), order: "desc", full: true, limit } as const;
  let page = await client.events.list({ ...query, cursor }, call);
  for (
    let requests = 1;
    page.data.length === 0 && page.next_cursor && requests < REQUESTS_PER_PAGE;
    requests++
  ) {
    page = await client.events.list({ ...query, cursor: page.next_cursor }, call);
  }
  return page;
}
