import type { AddedMember, Member, NewMember, Role } from "../../../server/contract/access.ts";
import type { CallOptions, Requester } from "../rest/http.ts";
import { type Listing, listing, type PageQuery } from "../rest/listing.ts";
import { path } from "../rest/path.ts";

export interface Members {
  list(query?: PageQuery, options?: CallOptions): Listing<Member>;
  create(body: NewMember, options?: CallOptions): Promise<AddedMember>;
  update(id: string, body: { role: Role }, options?: CallOptions): Promise<Member>;
  delete(id: string, options?: CallOptions): Promise<void>;
}

export function members(request: Requester): Members {
  return {
    list: (query, options) => listing(request, "/members", query, options),
    create: (body, options) => request("POST", "/members", { ...options, body }),
    update: (id, body, options) => request("PATCH", path`/members/${id}`, { ...options, body }),
    delete: (id, options) => request("DELETE", path`/members/${id}`, options),
  };
}
