import { Link, useLocation, useParams } from "wouter";
import { type Command, type Mission, stringifyJson } from "../../../sdk/index.ts";
import { Elapsed } from "../../kit/elapsed.tsx";
import {
  Badge,
  Card,
  type Column,
  Details,
  Json,
  Notice,
  Page,
  plural,
  QueryState,
  StatusBadge,
  Table,
  Time,
} from "../../kit/index.ts";
import { AgentLink } from "../../kit/record-links.tsx";
import { ReportedProgress } from "../../kit/reported-progress.tsx";
import { useLiveList, useLiveQuery } from "../../live/index.ts";
import { MissionActions } from "./mission-actions.tsx";

export default function MissionPage() {
  const id = useParams<{ id: string }>().id.toLowerCase();
  const query = useLiveQuery({
    key: ["mission", id],
    fetch: (client, call) => client.missions.get(id, call),
    on: ["mission.*", "command.*"],
    when: ({ data }) => data.mission_id === id || data.correlation_id === id,
  });
  const mission = query.data;
  return (
    <Page
      title={mission?.name ?? "Mission"}
      back={{ href: "/missions", label: "Missions" }}
      badge={mission && <StatusBadge status={mission.status} />}
      actions={mission && <MissionActions mission={mission} />}
    >
      <QueryState query={query}>{(loaded) => <MissionBody mission={loaded} />}</QueryState>
    </Page>
  );
}

function MissionBody({ mission }: { mission: Mission }) {
  const { status, reason, progress, control_command_id, cancel_command_id } = mission;
  return (
    <>
      {reason && <Notice tone={status === "failed" ? "danger" : "warn"}>{reason}</Notice>}
      {control_command_id && (
        <Notice tone="warn" title={status === "paused" ? "Not resumed yet" : "Not paused yet"}>
          <p>
            The robot has not completed <Link href={`/commands/${control_command_id}`}>the request</Link>.
          </p>
        </Notice>
      )}
      {cancel_command_id && (
        <Notice tone="warn" title="Not cancelled yet">
          <p>
            The mission goes on until <Link href={`/commands/${cancel_command_id}`}>the request</Link> is
            approved.
          </p>
        </Notice>
      )}
      <div className="columns">
        <div className="stack">
          <Card title="Progress">
            {progress || status === "completed" ? (
              <ReportedProgress {...mission} />
            ) : (
              <p className="muted">The robot has reported nothing.</p>
            )}
            {progress && <Json value={progress} label="progress" />}
          </Card>
          <Waypoints mission={mission} />
        </div>
        <div className="stack">
          <Card title="Details">
            <Details
              items={{
                Robot: <AgentLink id={mission.robot_id} />,
                "Created by": mission.created_by,
                Created: <Time value={mission.created_at} format="full" />,
                Started: <Time value={mission.started_at} format="full" />,
                Finished: <Time value={mission.finished_at} format="full" />,
                Duration: <Elapsed from={mission.started_at} to={mission.finished_at} />,
                Id: <code>{mission.id}</code>,
              }}
            />
          </Card>
          <MissionCommands id={mission.id} />
        </div>
      </div>
    </>
  );
}

function Waypoints({ mission: { waypoints, progress } }: { mission: Mission }) {
  const reached = typeof progress?.waypoints_reached === "number" ? progress.waypoints_reached : 0;
  const columns: Column<number>[] = [
    { header: "No.", width: 56, cell: (index) => index + 1 },
    {
      header: "Waypoint",
      cell: (index) => <code title={stringifyJson(waypoints[index])}>{stringifyJson(waypoints[index])}</code>,
    },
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
        maxHeight={400}
        empty="The route is left to the robot"
      />
    </Card>
  );
}

const COMMAND_COLUMNS: Column<Command>[] = [
  { header: "Command", cell: ({ id, command_type }) => <Link href={`/commands/${id}`}>{command_type}</Link> },
  { header: "Status", width: 115, cell: ({ status, outcome }) => <StatusBadge status={outcome ?? status} /> },
  { header: "By", hideOnPhone: true, cell: (command) => command.issued_by },
  {
    header: "Issued",
    width: 90,
    align: "end",
    cell: (command) => <Time value={command.issued_at} format="clock" />,
  },
];

function MissionCommands({ id }: { id: string }) {
  const [, navigate] = useLocation();
  const commands = useLiveList({
    key: ["mission-commands", id],
    fetch: (client, page, call) => client.commands.list({ ...page, correlation_id: id }, call),
    on: ["command.*"],
    when: ({ type, data }) => data.correlation_id === id && type !== "command.progress",
  });
  return (
    <Card title="Commands" flush>
      <QueryState query={commands} empty="Nothing has been sent">
        {(rows) => (
          <Table
            label="Commands"
            columns={COMMAND_COLUMNS}
            rows={rows}
            rowKey={(command) => command.id}
            maxHeight={400}
            onRowClick={(command) => navigate(`/commands/${command.id}`)}
            onEndReached={commands.loadMore}
          />
        )}
      </QueryState>
    </Card>
  );
}
