import type { AlertSeverity, AlertStatus, AlertType, FleetAlert } from "../../../server/contract/fleet.ts";
import type { CallOptions, Requester } from "../rest/http.ts";
import { type Listing, listing, type PageQuery } from "../rest/listing.ts";
import { path } from "../rest/path.ts";

export type AlertQuery = PageQuery & {
  status?: AlertStatus;
  open?: boolean;
  alert_type?: AlertType;
  severity?: AlertSeverity;
  robot_id?: string;
};

export interface FleetAlerts {
  /** Newest first. */
  list(query?: AlertQuery, options?: CallOptions): Listing<FleetAlert>;
  get(id: string, options?: CallOptions): Promise<FleetAlert>;
  acknowledge(id: string, options?: CallOptions): Promise<FleetAlert>;
  resolve(id: string, options?: CallOptions): Promise<FleetAlert>;
}

export function fleetAlerts(request: Requester): FleetAlerts {
  return {
    list: (query, options) => listing(request, "/fleet_alerts", query, options),
    get: (id, options) => request("GET", path`/fleet_alerts/${id}`, options),
    acknowledge: (id, options) => request("POST", path`/fleet_alerts/${id}/acknowledge`, options),
    resolve: (id, options) => request("POST", path`/fleet_alerts/${id}/resolve`, options),
  };
}
