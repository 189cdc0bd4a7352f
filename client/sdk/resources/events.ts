import type { LoggedEvent } from "../../../server/contract/events.ts";
import type { CallOptions, Requester } from "../rest/http.ts";
import { type Listing, listing, type PageQuery } from "../rest/listing.ts";

export type EventQuery = PageQuery & {
  after?: number;
  type?: string;
  order?: "asc" | "desc";
  contains?: string;
  /** An id, an operator's email, an agent's slug or `system`. */
  actor?: string;
  agent_id?: string;
  command_id?: string;
  /** ISO 8601 times. `until` is exclusive. */
  since?: string;
  until?: string;
  full?: boolean;
};

export interface Events {
  /** The log, oldest first unless `order` says otherwise. A search may give a short or empty page before its end. */
  list(query?: EventQuery, options?: CallOptions): Listing<LoggedEvent>;
}

export function events(request: Requester): Events {
  return {
    list: (query, options) => listing(request, "/events", query, options),
  };
}
