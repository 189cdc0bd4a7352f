import { Link, useLocation } from "wouter";
import type { Trace } from "../../../sdk/index.ts";
import { AgentFilter } from "../../kit/agent-field.tsx";
import { useChoiceFilter } from "../../kit/choice-filter.tsx";
import { Elapsed } from "../../kit/elapsed.tsx";
import {
  type Column,
  Empty,
  Field,
  formatNumber,
  humanize,
  Input,
  LinkButton,
  Page,
  QueryState,
  Table,
  Time,
} from "../../kit/index.ts";
import { AgentLink, IdLink } from "../../kit/record-links.tsx";
import { useLiveList, useSearchParam } from "../../live/index.ts";
import { TraceStatus } from "./trace-status.tsx";

const COLUMNS: Column<Trace>[] = [
  { header: "Name", cell: ({ id, name }) => <Link href={`/traces/${id}`}>{name}</Link> },
  { header: "Status", width: 100, cell: ({ status }) => <TraceStatus status={status} /> },
  { header: "Agent", hideOnPhone: true, cell: (trace) => <AgentLink id={trace.service_agent_id} /> },
  { header: "Type", width: 100, hideOnPhone: true, cell: (trace) => humanize(trace.trace_type) },
  {
    header: "Steps",
    width: 80,
    align: "end",
    hideOnPhone: true,
    cell: (trace) => formatNumber(trace.event_count),
  },
  {
    header: "Duration",
    width: 110,
    align: "end",
    hideOnPhone: true,
    cell: (trace) => <Elapsed from={trace.started_at} to={trace.finished_at} />,
  },
  { header: "Started", width: 110, align: "end", cell: (trace) => <Time value={trace.started_at} /> },
];

export default function TracesPage() {
  const [, navigate] = useLocation();
  const [status, statusFilter] = useChoiceFilter("status", ["running", "ok", "error", "partial"]);
  const [trace_type, typeFilter] = useChoiceFilter("type", ["runtime", "eval", "replay"]);
  const [name, setName] = useSearchParam("name");
  const [agent] = useSearchParam("agent");
  const [command] = useSearchParam("command");
  const filters = {
    status,
    trace_type,
    name: name.trim() || undefined,
    service_agent_id: agent || undefined,
    command_id: command || undefined,
  };
  const traces = useLiveList({
    key: ["traces", filters],
    fetch: (client, page, call) => client.traces.list({ ...page, ...filters }, call),
    on: ["trace.*"],
    throttleMs: 1000,
    keepPrevious: true,
  });
  const empty = Object.values(filters).some(Boolean) ? (
    <Empty
      icon="search"
      title="No trace matches"
      action={<LinkButton href="/traces">Clear filters</LinkButton>}
    />
  ) : (
    <Empty icon="trace" title="No traces yet">
      Give an agent the scope <code>traces:write</code>, and wrap its handlers in <code>tracedHandlers</code>.
    </Empty>
  );
  return (
    <Page
      title="Traces"
      description="The steps that agents took, and how long each one ran."
      actions={
        <LinkButton href="/replays" icon="replay">
          Replays
        </LinkButton>
      }
    >
      <div className="toolbar">
        <Field label="Name" hideLabel>
          <Input
            type="search"
            placeholder="Exact name"
            maxLength={200}
            value={name}
            onChange={({ target }) => setName(target.value)}
          />
        </Field>
        <AgentFilter label="Agent" param="agent" />
        {statusFilter}
        {typeFilter}
        {command && (
          <p className="muted">
            Of command <IdLink list="commands" id={command} />
          </p>
        )}
      </div>
      <QueryState query={traces}>
        {(rows) => (
          <Table
            label="Traces"
            columns={COLUMNS}
            rows={rows}
            rowKey={({ id }) => id}
            onRowClick={({ id }) => navigate(`/traces/${id}`)}
            onEndReached={traces.loadMore}
            empty={empty}
          />
        )}
      </QueryState>
    </Page>
  );
}
