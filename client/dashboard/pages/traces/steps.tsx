import { useMemo, useState } from "react";
import type { TraceDetail } from "../../../sdk/index.ts";
import { Button, Card, Details, Empty, formatDuration, Json, plural, Time } from "../../kit/index.ts";
import { useSearchParam } from "../../live/index.ts";
import { TraceStatus } from "./trace-status.tsx";
import { Waterfall } from "./waterfall.tsx";
import { layOut, visibleRows, type WaterfallRow } from "./waterfall-layout.ts";
import "./waterfall.css";

/** The waterfall beside the chosen step, which is at first the one where the trace went wrong. */
export function Steps({ trace }: { trace: TraceDetail }) {
  const { rows, spanMs } = useMemo(() => layOut(trace.events), [trace.events]);
  const [collapsed, setCollapsed] = useState<ReadonlySet<string>>(new Set());
  const [stepId, select] = useSearchParam("step");
  const shown = useMemo(() => visibleRows(rows, collapsed), [rows, collapsed]);
  const selected =
    rows.find(({ event }) => event.id === stepId) ??
    rows.find(({ event, failsBelow }) => event.status === "error" && !failsBelow) ??
    rows[0];

  if (!selected) {
    const isRunning = trace.status === "running";
    return (
      <Card>
        <Empty icon="trace" title={isRunning ? "Waiting for the first step" : "This trace has no steps"} />
      </Card>
    );
  }

  function toggle(id: string) {
    const next = new Set(collapsed);
    if (!next.delete(id)) next.add(id);
    setCollapsed(next);
  }
  const parents = rows.filter((row) => row.descendants > 0).map(({ event }) => event.id);
  const toggleAll = (
    <Button
      size="sm"
      variant="ghost"
      onClick={() => setCollapsed(new Set(collapsed.size > 0 ? [] : parents))}
    >
      {collapsed.size > 0 ? "Expand all" : "Collapse all"}
    </Button>
  );
  return (
    <div className="trace-steps">
      <Card title={plural(rows.length, "step")} actions={parents.length > 0 && toggleAll} flush>
        <Waterfall
          rows={shown}
          spanMs={spanMs}
          collapsed={collapsed}
          selectedId={selected.event.id}
          onSelect={select}
          onToggle={toggle}
        />
      </Card>
      <StepDetails row={selected} />
    </div>
  );
}

function StepDetails({ row: { event, offsetMs } }: { row: WaterfallRow }) {
  return (
    <Card title={event.name} actions={<TraceStatus status={event.status} />}>
      <Details
        items={{
          Type: event.event_type,
          Started: <Time value={event.started_at} format="full" />,
          Offset: formatDuration(offsetMs),
          Duration: event.duration_ms === null ? null : formatDuration(event.duration_ms),
        }}
      />
      {Object.keys(event.payload).length > 0 && <Json value={event.payload} label="the step's payload" />}
    </Card>
  );
}
