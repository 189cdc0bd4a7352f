import type { Workspace } from "../../../server/contract/access.ts";
import type { CallOptions, Requester } from "../rest/http.ts";
import { type Listing, listing, type PageQuery } from "../rest/listing.ts";

export interface Workspaces {
  list(query?: PageQuery, options?: CallOptions): Listing<Workspace>;
  create(body: { name: string }, options?: CallOptions): Promise<Workspace>;
}

export function workspaces(request: Requester): Workspaces {
  return {
    list: (query, options) => listing(request, "/workspaces", query, options),
    create: (body, options) => request("POST", "/workspaces", { ...options, body }),
  };
}
