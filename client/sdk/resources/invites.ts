import type { AddedMember, Member } from "../../../server/contract/access.ts";
import type { CreatedInvite, Invite, InviteRedemption, NewInvite } from "../../../server/contract/joining.ts";
import type { CallOptions, Requester } from "../rest/http.ts";
import { type Listing, listing, type PageQuery } from "../rest/listing.ts";
import { path } from "../rest/path.ts";

export interface Invites {
  /** The pending invites that this workspace has sent. */
  list(query?: PageQuery, options?: CallOptions): Listing<Invite>;
  create(body: NewInvite, options?: CallOptions): Promise<CreatedInvite>;
  withdraw(id: string, options?: CallOptions): Promise<void>;
  /** The invites that wait for you. */
  received(query?: PageQuery, options?: CallOptions): Listing<Invite>;
  accept(id: string, options?: CallOptions): Promise<Member>;
  reject(id: string, options?: CallOptions): Promise<void>;
  /** Accepts with the invite's token, and needs no access token. */
  redeem(body: InviteRedemption, options?: CallOptions): Promise<AddedMember>;
}

export function invites(request: Requester): Invites {
  return {
    list: (query, options) => listing(request, "/invites", query, options),
    create: (body, options) => request("POST", "/invites", { ...options, body }),
    withdraw: (id, options) => request("DELETE", path`/invites/${id}`, options),
    received: (query, options) => listing(request, "/me/invites", query, options),
    accept: (id, options) => request("POST", path`/invites/${id}/accept`, options),
    reject: (id, options) => request("POST", path`/invites/${id}/reject`, options),
    redeem: (body, options) => request("POST", "/invites/redeem", { ...options, body }),
  };
}
