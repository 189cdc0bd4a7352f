import { useLocation } from "wouter";
import type { Replay, ReplayQuery } from "../../../sdk/index.ts";
import { Elapsed } from "../../kit/elapsed.tsx";
import { type Column, Empty, QueryState, StatusBadge, Table, Time } from "../../kit/index.ts";
import { AgentLink, IdLink } from "../../kit/record-links.tsx";
import { useLiveList } from "../../live/index.ts";

const COLUMNS: Column<Replay>[] = [
  { header: "Replay", cell: ({ id }) => <IdLink list="replays" id={id} /> },
  { header: "Status", width: 120, cell: ({ status }) => <StatusBadge status={status} /> },
  { header: "Agent", hideOnPhone: true, cell: (replay) => <AgentLink id={replay.service_agent_id} /> },
  {
    header: "Original trace",
    hideOnPhone: true,
    cell: (replay) => <IdLink list="traces" id={replay.trace_id} />,
  },
  {
    header: "Duration",
    width: 110,
    align: "end",
    hideOnPhone: true,
    cell: (replay) => <Elapsed from={replay.started_at} to={replay.finished_at} />,
  },
  { header: "Created", width: 110, align: "end", cell: (replay) => <Time value={replay.created_at} /> },
];

export function ReplayTable({ filters, empty }: { filters: ReplayQuery; empty: string }) {
  const [, navigate] = useLocation();
  const replays = useLiveList({
    key: ["replays", filters],
    fetch: (client, page, call) => client.replays.list({ ...page, ...filters }, call),
    on: ["replay.*"],
  });
  return (
    <QueryState query={replays} empty={<Empty icon="replay" title={empty} />}>
      {(rows) => (
        <Table
          label="Replays"
          columns={COLUMNS}
          rows={rows}
          rowKey={({ id }) => id}
          onRowClick={({ id }) => navigate(`/replays/${id}`)}
          onEndReached={replays.loadMore}
        />
      )}
    </QueryState>
  );
}
