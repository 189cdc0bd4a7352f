import type { Mission, MissionStatus, NewMission } from "../../../server/contract/missions.ts";
import type { CallOptions, Requester } from "../rest/http.ts";
import { type Listing, listing, type PageQuery } from "../rest/listing.ts";
import { path } from "../rest/path.ts";

export type MissionQuery = PageQuery & { status?: MissionStatus; robot_id?: string };

/** Each `robot_id` is a robot's id or its slug. */
export interface Missions {
  list(query?: MissionQuery, options?: CallOptions): Listing<Mission>;
  get(id: string, options?: CallOptions): Promise<Mission>;
  create(body: NewMission, options?: CallOptions): Promise<Mission>;
  assign(id: string, body: { robot_id: string }, options?: CallOptions): Promise<Mission>;
  /** The mission is `paused` once the robot has completed the reply's `control_command_id`. */
  pause(id: string, options?: CallOptions): Promise<Mission>;
  resume(id: string, options?: CallOptions): Promise<Mission>;
  cancel(id: string, body?: { reason?: string }, options?: CallOptions): Promise<Mission>;
}

export function missions(request: Requester): Missions {
  return {
    list: (query, options) => listing(request, "/missions", query, options),
    get: (id, options) => request("GET", path`/missions/${id}`, options),
    create: (body, options) => request("POST", "/missions", { ...options, body }),
    assign: (id, body, options) => request("POST", path`/missions/${id}/assign`, { ...options, body }),
    pause: (id, options) => request("POST", path`/missions/${id}/pause`, options),
    resume: (id, options) => request("POST", path`/missions/${id}/resume`, options),
    cancel: (id, body, options) => request("POST", path`/missions/${id}/cancel`, { ...options, body }),
  };
}
