import { useLiveQuery } from "../../live/index.ts";

export function useFleetSettings() {
  return useLiveQuery({
    key: ["fleet-settings"],
    fetch: (client, call) => client.fleetSettings.get(call),
    on: ["fleet_settings.updated"],
    throttleMs: 100,
  });
}
