import type { NewSchedule, Schedule, ScheduleChange, Timetable } from "../../../server/contract/schedules.ts";
import type { CallOptions, Requester } from "../rest/http.ts";
import { type Listing, listing, type PageQuery } from "../rest/listing.ts";
import { path } from "../rest/path.ts";

export interface Schedules {
  list(query?: PageQuery, options?: CallOptions): Listing<Schedule>;
  get(id: string, options?: CallOptions): Promise<Schedule>;
  /** @example await client.schedules.create({ cron: "0 2 * * *", timezone: "Europe/Berlin", command }); */
  create(body: NewSchedule, options?: CallOptions): Promise<Schedule>;
  /** Anything but pausing or renaming it makes the caller its author. */
  update(id: string, body: ScheduleChange, options?: CallOptions): Promise<Schedule>;
  delete(id: string, options?: CallOptions): Promise<void>;
  /** A cron expression in English, and its next runs. Stores nothing. */
  timetable(query: { cron: string; timezone?: string }, options?: CallOptions): Promise<Timetable>;
}

export function schedules(request: Requester): Schedules {
  return {
    list: (query, options) => listing(request, "/schedules", query, options),
    get: (id, options) => request("GET", path`/schedules/${id}`, options),
    create: (body, options) => request("POST", "/schedules", { ...options, body }),
    update: (id, body, options) => request("PATCH", path`/schedules/${id}`, { ...options, body }),
    delete: (id, options) => request("DELETE", path`/schedules/${id}`, options),
    timetable: (query, options) => request("GET", "/schedules/timetable", { ...options, query }),
  };
}
