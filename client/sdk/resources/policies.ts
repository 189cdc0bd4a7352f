import type { Backtest, BacktestRequest } from "../../../server/contract/backtest.ts";
import type {
  DraftRule,
  NewPolicy,
  Policy,
  PolicyChange,
  RuleCheckResult,
} from "../../../server/contract/policies.ts";
import type { CallOptions, Requester } from "../rest/http.ts";
import { type Listing, listing, type PageQuery } from "../rest/listing.ts";
import { path } from "../rest/path.ts";

export interface Policies {
  list(query?: PageQuery, options?: CallOptions): Listing<Policy>;
  get(id: string, options?: CallOptions): Promise<Policy>;
  create(body: NewPolicy, options?: CallOptions): Promise<Policy>;
  update(id: string, body: PolicyChange, options?: CallOptions): Promise<Policy>;
  delete(id: string, options?: CallOptions): Promise<void>;
  /** Says what is wrong with these rules, and saves nothing. */
  check(body: { rules: DraftRule[] }, options?: CallOptions): Promise<RuleCheckResult>;
  /** Says which recent commands these rules would have vetoed or held, given the agents as they are now. */
  backtest(body: BacktestRequest, options?: CallOptions): Promise<Backtest>;
}

export function policies(request: Requester): Policies {
  return {
    list: (query, options) => listing(request, "/policies", query, options),
    get: (id, options) => request("GET", path`/policies/${id}`, options),
    create: (body, options) => request("POST", "/policies", { ...options, body }),
    update: (id, body, options) => request("PATCH", path`/policies/${id}`, { ...options, body }),
    delete: (id, options) => request("DELETE", path`/policies/${id}`, options),
    check: (body, options) => request("POST", "/policies/check", { ...options, body }),
    backtest: (body, options) => request("POST", "/policies/backtest", { ...options, body }),
  };
}
