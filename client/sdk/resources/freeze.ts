import type { Freeze } from "../../../server/contract/freeze.ts";
import type { CallOptions, Requester } from "../rest/http.ts";

const PATH = "/workspace/freeze";

/** These act on the client's own workspace. */
export interface Freezing {
  getFreeze(options?: CallOptions): Promise<Freeze>;
  /** Until `unfreeze`, only urgent commands are taken or sent, and rollouts pause. */
  freeze(body: { reason: string }, options?: CallOptions): Promise<Freeze>;
  /** For whoever froze it, or an admin. */
  unfreeze(options?: CallOptions): Promise<Freeze>;
}

export function freezing(request: Requester): Freezing {
  return {
    getFreeze: (options) => request("GET", PATH, options),
    freeze: (body, options) => request("POST", PATH, { ...options, body }),
    unfreeze: (options) => request("DELETE", PATH, options),
  };
}
