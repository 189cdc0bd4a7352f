import type { Command } from "../../../server/contract/commands.ts";
import type {
  NewOtaRollout,
  NewOtaUpdate,
  OtaStatus,
  OtaUpdate,
  OtaUpdateType,
} from "../../../server/contract/ota.ts";
import type { CallOptions, Requester } from "../rest/http.ts";
import { type Listing, listing, type PageQuery } from "../rest/listing.ts";
import { path } from "../rest/path.ts";

export type OtaUpdateQuery = PageQuery & {
  status?: OtaStatus;
  robot_id?: string;
  update_type?: OtaUpdateType;
  firmware_version?: string;
  command_id?: string;
};

export interface OtaUpdates {
  list(query?: OtaUpdateQuery, options?: CallOptions): Listing<OtaUpdate>;
  get(id: string, options?: CallOptions): Promise<OtaUpdate>;
  create(body: NewOtaUpdate, options?: CallOptions): Promise<OtaUpdate>;
  /** Sends an update to the robots of a target. Follow, pause or cancel it as the command that is returned. */
  rollOut(body: NewOtaRollout, options?: CallOptions): Promise<Command>;
  /** Refused once the robot is installing. */
  cancel(id: string, body?: { reason?: string }, options?: CallOptions): Promise<OtaUpdate>;
}

export function otaUpdates(request: Requester): OtaUpdates {
  return {
    list: (query, options) => listing(request, "/ota_updates", query, options),
    get: (id, options) => request("GET", path`/ota_updates/${id}`, options),
    create: (body, options) => request("POST", "/ota_updates", { ...options, body }),
    rollOut: (body, options) => request("POST", "/ota_rollouts", { ...options, body }),
    cancel: (id, body, options) => request("POST", path`/ota_updates/${id}/cancel`, { ...options, body }),
  };
}
