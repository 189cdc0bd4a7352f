import type { AddedMember } from "../../../server/contract/access.ts";
import type {
  CreatedJoinToken,
  EnrolledAgent,
  Enrolment,
  JoinToken,
  JoinTokenRedemption,
  NewJoinToken,
} from "../../../server/contract/joining.ts";
import type { CallOptions, Requester } from "../rest/http.ts";
import { type Listing, listing, type PageQuery } from "../rest/listing.ts";
import { path } from "../rest/path.ts";

export interface JoinTokens {
  list(query?: PageQuery, options?: CallOptions): Listing<JoinToken>;
  create(body: NewJoinToken, options?: CallOptions): Promise<CreatedJoinToken>;
  revoke(id: string, options?: CallOptions): Promise<void>;
  /**
   * Creates an agent, and needs no access token.
   *
   * @example const { credential } = await createClient({ url }).joinTokens.enrol({ token, slug: "arm-7" });
   */
  enrol(body: Enrolment, options?: CallOptions): Promise<EnrolledAgent>;
  /** Joins as an operator, and needs no access token. */
  redeem(body: JoinTokenRedemption, options?: CallOptions): Promise<AddedMember>;
}

export function joinTokens(request: Requester): JoinTokens {
  return {
    list: (query, options) => listing(request, "/join_tokens", query, options),
    create: (body, options) => request("POST", "/join_tokens", { ...options, body }),
    revoke: (id, options) => request("DELETE", path`/join_tokens/${id}`, options),
    enrol: (body, options) => request("POST", "/agents/enrol", { ...options, body }),
    redeem: (body, options) => request("POST", "/join_tokens/redeem", { ...options, body }),
  };
}
