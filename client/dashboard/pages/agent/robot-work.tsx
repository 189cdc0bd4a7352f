import { Link } from "wouter";
import type { Mission, OtaUpdate } from "../../../sdk/index.ts";
import { type Column, humanize, QueryState, StatusBadge, Table, Time } from "../../kit/index.ts";
import { useLiveList } from "../../live/index.ts";

const PROGRESS: Column<Mission | OtaUpdate>[] = [
  { header: "Status", width: 130, cell: ({ status }) => <StatusBadge status={status} /> },
  { header: "Reason", hideOnPhone: true, cell: ({ reason }) => reason },
  { header: "Created", width: 104, cell: ({ created_at }) => <Time value={created_at} /> },
];

const MISSIONS: Column<Mission>[] = [
  { header: "Mission", cell: ({ id, name }) => <Link href={`/missions/${id}`}>{name}</Link> },
  ...PROGRESS,
];

const UPDATES: Column<OtaUpdate>[] = [
  {
    header: "Version",
    cell: ({ id, firmware_version }) => <Link href={`/updates/${id}`}>{firmware_version}</Link>,
  },
  { header: "Type", width: 130, hideOnPhone: true, cell: ({ update_type }) => humanize(update_type) },
  ...PROGRESS,
];

export function Missions({ robotId }: { robotId: string }) {
  const missions = useLiveList({
    key: ["robot-missions", robotId],
    fetch: (client, page, call) => client.missions.list({ ...page, robot_id: robotId }, call),
    on: ["mission.*"],
    when: ({ data }) => data.robot_id === robotId,
  });
  return (
    <QueryState query={missions} empty="It has had no missions">
      {(rows) => (
        <Table
          label="Missions"
          columns={MISSIONS}
          rows={rows}
          rowKey={({ id }) => id}
          onEndReached={missions.loadMore}
        />
      )}
    </QueryState>
  );
}

export function Updates({ robotId }: { robotId: string }) {
  const updates = useLiveList({
    key: ["robot-updates", robotId],
    fetch: (client, page, call) => client.otaUpdates.list({ ...page, robot_id: robotId }, call),
    on: ["ota_update.*"],
    when: ({ data }) => data.robot_id === robotId,
  });
  return (
    <QueryState query={updates} empty="It has had no updates">
      {(rows) => (
        <Table
          label="Updates"
          columns={UPDATES}
          rows={rows}
          rowKey={({ id }) => id}
          onEndReached={updates.loadMore}
        />
      )}
    </QueryState>
  );
}
