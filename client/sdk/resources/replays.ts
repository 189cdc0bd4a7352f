import type { NewReplay, Replay, ReplayDetail, ReplayFilters } from "../../../server/contract/replays.ts";
import type { CallOptions, Requester } from "../rest/http.ts";
import { type Listing, listing, type PageQuery } from "../rest/listing.ts";
import { path } from "../rest/path.ts";
import { commands } from "./commands.ts";

export type ReplayQuery = PageQuery & ReplayFilters;

export interface Replays {
  /** Sends `replay.run` to the trace's agent, which really does the work again. */
  create(body: NewReplay, options?: CallOptions): Promise<Replay>;
  list(query?: ReplayQuery, options?: CallOptions): Listing<Replay>;
  /** With the comparison of its trace and the original. */
  get(id: string, options?: CallOptions): Promise<ReplayDetail>;
  /** Waits until it has completed or failed. Aborting ends the wait, not the replay. */
  wait(id: string, options?: CallOptions): Promise<ReplayDetail>;
  cancel(id: string, body?: { reason?: string }, options?: CallOptions): Promise<Replay>;
}

export function replays(request: Requester): Replays {
  const get: Replays["get"] = (id, options) => request("GET", path`/replays/${id}`, options);
  return {
    create: (body, options) => request("POST", "/replays", { ...options, body }),
    list: (query, options) => listing(request, "/replays", query, options),
    get,
    async wait(id, options) {
      const replay = await get(id, options);
      if (replay.finished_at) return replay;
      await commands(request).wait(replay.command_id, "finish", options);
      return get(id, options);
    },
    cancel: (id, body = {}, options = {}) =>
      request("POST", path`/replays/${id}/cancel`, { ...options, body }),
  };
}
