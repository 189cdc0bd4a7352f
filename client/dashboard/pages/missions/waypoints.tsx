import { useState } from "react";
import { type JsonObject, stringifyJson } from "../../../../server/contract/json.ts";
import type { Mission } from "../../../sdk/index.ts";
import { Badge, Card, type Column, Dialog, Json, plural, Table } from "../../kit/index.ts";

function summarize(waypoint: JsonObject = {}): string {
  return Object.entries(waypoint)
    .map(([key, value]) => `${key}: ${typeof value === "string" ? value : stringifyJson(value)}`)
    .join(" · ");
}

/** A row is cut to one line, so choosing it shows the whole waypoint. */
export function Waypoints({ mission: { waypoints, progress } }: { mission: Mission }) {
  const [opened, open] = useState<number | null>(null);
  const reached = typeof progress?.waypoints_reached === "number" ? progress.waypoints_reached : 0;
  const columns: Column<number>[] = [
    { header: "No.", width: 56, cell: (index) => index + 1 },
    { header: "Waypoint", cell: (index) => summarize(waypoints[index]) },
    {
      header: "Reached",
      hideHeader: true,
      width: 96,
      align: "end",
      cell: (index) => index < reached && <Badge tone="ok">Reached</Badge>,
    },
  ];
  return (
    <Card title={plural(waypoints.length, "waypoint")} flush>
      <Table
        label="Waypoints"
        columns={columns}
        rows={[...waypoints.keys()]}
        rowKey={(index) => index}
        onRowClick={open}
        maxHeight={400}
        empty="The route is left to the robot"
      />
      {opened !== null && (
        <Dialog title={`Waypoint ${opened + 1}`} onClose={() => open(null)}>
          <Json value={waypoints[opened]} label="waypoint" />
        </Dialog>
      )}
    </Card>
  );
}
