import { Link, useLocation } from "wouter";
import type { Mission } from "../../../sdk/index.ts";
import { AgentFilter } from "../../kit/agent-field.tsx";
import { useChoiceFilter } from "../../kit/choice-filter.tsx";
import {
  Button,
  type Column,
  Empty,
  LinkButton,
  Page,
  QueryState,
  StatusBadge,
  Table,
  Time,
} from "../../kit/index.ts";
import { AgentLink } from "../../kit/record-links.tsx";
import { ReportedProgress } from "../../kit/reported-progress.tsx";
import { useCan, useLiveList, useSearchParam } from "../../live/index.ts";
import { MissionActions } from "./mission-actions.tsx";
import { NewMissionDialog } from "./new-mission-dialog.tsx";

const STATUSES = [
  "pending",
  "assigned",
  "in_progress",
  "paused",
  "completed",
  "cancelled",
  "failed",
] as const;

const COLUMNS: Column<Mission>[] = [
  { header: "Name", cell: ({ id, name }) => <Link href={`/missions/${id}`}>{name}</Link> },
  { header: "Status", width: 120, cell: ({ status }) => <StatusBadge status={status} /> },
  { header: "Robot", width: "14%", hideOnPhone: true, cell: ({ robot_id }) => <AgentLink id={robot_id} /> },
  {
    header: "Progress",
    width: "20%",
    hideOnPhone: true,
    cell: (mission) =>
      mission.reason ? (
        <span className="muted" title={mission.reason}>
          {mission.reason}
        </span>
      ) : (
        <ReportedProgress {...mission} />
      ),
  },
  {
    header: "Created",
    width: 100,
    hideOnPhone: true,
    align: "end",
    cell: ({ created_at }) => <Time value={created_at} />,
  },
];
const ACTIONS: Column<Mission> = {
  header: "Actions",
  width: 200,
  hideHeader: true,
  hideOnPhone: true,
  cell: (mission) => (
    <div className="row">
      <MissionActions mission={mission} size="sm" />
    </div>
  ),
};

export default function MissionsPage() {
  const [, navigate] = useLocation();
  const canOperate = useCan("member");
  const [status, statusFilter] = useChoiceFilter("status", STATUSES);
  const [robot] = useSearchParam("robot");
  const [creating, setCreating] = useSearchParam("new");
  const missions = useLiveList({
    key: ["missions", { status, robot }],
    fetch: (client, page, call) =>
      client.missions.list({ ...page, status, robot_id: robot || undefined }, call),
    on: ["mission.*", "command.*"],
    when: ({ data }): boolean =>
      "mission_id" in data || missions.items.some(({ id }) => id === data.correlation_id),
    keepPrevious: true,
  });
  const empty =
    status || robot ? (
      <Empty
        icon="search"
        title="No mission matches"
        action={<LinkButton href="/missions">Clear filters</LinkButton>}
      />
    ) : (
      <Empty icon="mission" title="No missions yet">
        A mission sends a robot along waypoints, and can be paused on the way.
      </Empty>
    );
  return (
    <Page
      title="Missions"
      description="Where robots are sent, and how far they have got."
      actions={
        canOperate && (
          <Button variant="primary" icon="plus" onClick={() => setCreating("1")}>
            New mission
          </Button>
        )
      }
    >
      <div className="toolbar">
        <AgentFilter label="Robot" param="robot" kind="robot" />
        {statusFilter}
      </div>
      <QueryState query={missions}>
        {(rows) => (
          <Table
            label="Missions"
            columns={canOperate ? [...COLUMNS, ACTIONS] : COLUMNS}
            rows={rows}
            rowKey={({ id }) => id}
            onRowClick={({ id }) => navigate(`/missions/${id}`)}
            onEndReached={missions.loadMore}
            empty={empty}
          />
        )}
      </QueryState>
      {canOperate && creating && <NewMissionDialog robotId={robot} onClose={() => setCreating(null)} />}
    </Page>
  );
}
