import { type ReactNode, useState } from "react";
import { Link } from "wouter";
import type { AlertQuery, FleetAlert } from "../../../sdk/index.ts";
import { type Column, humanize, QueryState, StatusBadge, Table, Time } from "../../kit/index.ts";
import { type LiveList, useAgent, useCan, useLiveList, useSearchParam } from "../../live/index.ts";
import { AlertButtons, ResolveAlert } from "./alert-actions.tsx";
import { AlertDialog } from "./alert-dialog.tsx";
import { Severity } from "./severity.tsx";
import "./alerts.css";

export function useAlerts(query: AlertQuery): LiveList<FleetAlert> {
  return useLiveList({
    key: ["alerts", query],
    fetch: (client, page, call) => client.fleetAlerts.list({ ...query, ...page }, call),
    on: ["fleet_alert.*"],
    when: ({ data }) => !query.robot_id || data.robot_id === query.robot_id,
  });
}

const COLUMNS: Column<FleetAlert>[] = [
  { header: "Severity", width: 104, cell: ({ severity }) => <Severity severity={severity} /> },
  {
    header: "Alert",
    cell: ({ title, message, status }) => (
      <span title={message}>
        <span className="alert-phone-status muted">{status !== "active" && `${humanize(status)}: `}</span>
        {title}
      </span>
    ),
  },
  { header: "Robot", width: "16%", hideOnPhone: true, cell: ({ robot_id }) => <RobotLink id={robot_id} /> },
  { header: "Status", width: 130, hideOnPhone: true, cell: ({ status }) => <StatusBadge status={status} /> },
  { header: "Raised", width: 100, hideOnPhone: true, cell: ({ created_at }) => <Time value={created_at} /> },
];

export function AlertTable({ alerts, empty }: { alerts: LiveList<FleetAlert>; empty: ReactNode }) {
  const canAct = useCan("member");
  const [openId, open] = useSearchParam("alert");
  const [resolving, setResolving] = useState<FleetAlert>();
  const actions: Column<FleetAlert> = {
    header: "Actions",
    hideHeader: true,
    hideOnPhone: true,
    width: 196,
    cell: (alert) => (
      <div className="row alert-buttons">
        <AlertButtons alert={alert} size="sm" onResolve={setResolving} />
      </div>
    ),
  };
  return (
    <>
      <QueryState query={alerts} empty={empty}>
        {(rows) => (
          <Table
            label="Alerts"
            columns={canAct ? [...COLUMNS, actions] : COLUMNS}
            rows={rows}
            rowKey={({ id }) => id}
            onRowClick={({ id }) => open(id, { push: true })}
            onEndReached={alerts.loadMore}
            maxHeight="max(320px, 100dvh - 290px)"
          />
        )}
      </QueryState>
      {openId && <AlertDialog id={openId} onResolve={setResolving} onClose={() => open(null)} />}
      {resolving && <ResolveAlert alert={resolving} onClose={() => setResolving(undefined)} />}
    </>
  );
}

function RobotLink({ id }: { id: string | null }) {
  const robot = useAgent(id);
  return robot ? <Link href={`/agents/${robot.id}`}>{robot.name}</Link> : <span className="muted">–</span>;
}
