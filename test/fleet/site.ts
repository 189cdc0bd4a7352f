import { bodyOf } from "../support/rest-client.ts";

/** A square of about 111 m a side. */
export const YARD = {
  name: "Yard",
  polygon: [
    { lat: 0, lng: 0 },
    { lat: 0, lng: 0.001 },
    { lat: 0.001, lng: 0.001 },
    { lat: 0.001, lng: 0 },
  ],
};

/** A new workspace with one robot. */
export async function openSite(server, settings = {}) {
  const owner = await server.otherWorkspace();
  await bodyOf(owner.patch("/fleet_settings", settings));
  const robot = await server.agent({ kind: "robot" }, owner);
  const path = `/robots/${robot.id}`;
  const list = async (url) => (await bodyOf(owner.get(url))).data;
  return {
    owner,
    robot,
    path,
    list,
    show: () => bodyOf(owner.get(path)),
    beat: (fields = {}) => bodyOf(robot.post(`${path}/heartbeat`, { status: "online", ...fields })),
    read: (metric_name, metric_value) =>
      bodyOf(robot.post(`${path}/diagnostics`, { metric_name, metric_value, unit: "celsius" })),
    /** Oldest first, each as its type and status. */
    alerts: async () =>
      (await list("/fleet_alerts")).map(({ alert_type, status }) => `${alert_type} ${status}`).reverse(),
    statuses: async () => (await list("/events?type=robot.status_change")).map(({ data }) => data.new_status),
  };
}
