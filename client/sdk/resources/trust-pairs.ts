import type { NewTrustPair, TrustPair, TrustStatus } from "../../../server/contract/trust.ts";
import type { CallOptions, Requester } from "../rest/http.ts";
import { type Listing, listing, type PageQuery } from "../rest/listing.ts";
import { path } from "../rest/path.ts";

export type TrustPairQuery = PageQuery & { status?: TrustStatus; agent?: string };

/** An agent's client has only the pairs that it is in. */
export interface TrustPairs {
  list(query?: TrustPairQuery, options?: CallOptions): Listing<TrustPair>;
  get(id: string, options?: CallOptions): Promise<TrustPair>;
  /** Safe to repeat. An admin also names the `requester`, and the pair is accepted at once. */
  request(body: NewTrustPair, options?: CallOptions): Promise<TrustPair>;
  accept(id: string, options?: CallOptions): Promise<TrustPair>;
  /** Also declines or withdraws a request. Calls that relied on it and are not yet accepted are cancelled. */
  revoke(id: string, options?: CallOptions): Promise<void>;
}

export function trustPairs(request: Requester): TrustPairs {
  return {
    list: (query, options) => listing(request, "/trust_pairs", query, options),
    get: (id, options) => request("GET", path`/trust_pairs/${id}`, options),
    request: (body, options) => request("POST", "/trust_pairs", { ...options, body }),
    accept: (id, options) => request("POST", path`/trust_pairs/${id}/accept`, options),
    revoke: (id, options) => request("DELETE", path`/trust_pairs/${id}`, options),
  };
}
