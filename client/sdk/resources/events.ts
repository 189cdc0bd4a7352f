import type { LoggedEvent } from "../../../server/contract/events.ts";
import type { CallOptions, Requester } from "../rest/http.ts";
import { type Listing, listing, type PageQuery } from "../rest/listing.ts";

export type EventQuery = PageQuery & {
  after?: number;
  type?: string;
  order?: "asc" | "desc";
  contains?: string;
  full?: boolean;
};

export interface Events {
  /** The log, oldest first unless `order` says otherwise. */
  list(query?: EventQuery, options?: CallOptions): Listing<LoggedEvent>;
}

export function events(request: Requester): Events {
  return {
    list: (query, options) => listing(request, "/events", query, options),
  };
}
