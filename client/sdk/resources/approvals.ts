import type {
  ApprovalCancellation,
  ApprovalDecision,
  ApprovalRequest,
  ApprovalStatus,
  NewApprovalRequest,
} from "../../../server/contract/approvals.ts";
import { pause } from "../backoff.ts";
import type { CallOptions, Requester } from "../rest/http.ts";
import { type Listing, listing, type PageQuery } from "../rest/listing.ts";
import { path } from "../rest/path.ts";
import { retry } from "../rest/retry.ts";

const POLL_MS = { first: 100, slowest: 1000 };
// About a minute, which outlasts a restart of the server.
const WAIT_RETRIES = 20;

export type ApprovalQuery = PageQuery & {
  status?: ApprovalStatus;
  command_id?: string;
  requested_by?: string;
};

export interface Approvals {
  list(query?: ApprovalQuery, options?: CallOptions): Listing<ApprovalRequest>;
  get(id: string, options?: CallOptions): Promise<ApprovalRequest>;
  create(body: NewApprovalRequest, options?: CallOptions): Promise<ApprovalRequest>;
  decide(id: string, body: ApprovalDecision, options?: CallOptions): Promise<ApprovalRequest>;
  /**
   * Resolves once the request has ended, in whichever way. Aborting ends the wait, not the request.
   *
   * @example
   * const { id } = await client.approvals.create({ title: "Open gate 3?" });
   * if ((await client.approvals.wait(id)).status === "approved") openGate();
   */
  wait(id: string, options?: CallOptions): Promise<ApprovalRequest>;
  /** Withdraws a request of your own. */
  cancel(id: string, body?: ApprovalCancellation, options?: CallOptions): Promise<ApprovalRequest>;
}

export function approvals(request: Requester): Approvals {
  const get: Approvals["get"] = (id, options) => request("GET", path`/approval_requests/${id}`, options);

  async function wait(id: string, options: CallOptions = {}): Promise<ApprovalRequest> {
    for (let delay = POLL_MS.first; ; delay = Math.min(delay * 2, POLL_MS.slowest)) {
      const current = await retry(() => get(id, options), WAIT_RETRIES, options.signal);
      if (current.status !== "pending") return current;
      await pause(delay, options.signal);
    }
  }

  return {
    list: (query, options) => listing(request, "/approval_requests", query, options),
    get,
    wait,
    create: (body, options) => request("POST", "/approval_requests", { ...options, body }),
    decide: (id, body, options) =>
      request("POST", path`/approval_requests/${id}/decision`, { ...options, body }),
    cancel: (id, body = {}, options) =>
      request("POST", path`/approval_requests/${id}/cancel`, { ...options, body }),
  };
}
