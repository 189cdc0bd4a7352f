import type { FleetSettings, FleetSettingsChange } from "../../../server/contract/fleet-settings.ts";
import type { CallOptions, Requester } from "../rest/http.ts";

export interface FleetSettingsResource {
  get(options?: CallOptions): Promise<FleetSettings>;
  /** Keys that are left out stay as they are. A list that is given replaces the old one. */
  update(body: FleetSettingsChange, options?: CallOptions): Promise<FleetSettings>;
  /** Keys that are left out return to their defaults. */
  replace(body: FleetSettingsChange, options?: CallOptions): Promise<FleetSettings>;
}

export function fleetSettings(request: Requester): FleetSettingsResource {
  return {
    get: (options) => request("GET", "/fleet_settings", options),
    update: (body, options) => request("PATCH", "/fleet_settings", { ...options, body }),
    replace: (body, options) => request("PUT", "/fleet_settings", { ...options, body }),
  };
}
