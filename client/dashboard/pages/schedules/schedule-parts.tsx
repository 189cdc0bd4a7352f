import type { UseQueryResult } from "@tanstack/react-query";
import type { Schedule, ScheduleRun } from "../../../sdk/index.ts";
import { Badge, humanize, Time, type Tone } from "../../kit/index.ts";
import { useLiveQuery } from "../../live/index.ts";
import { summaryOf } from "../commands/describe.ts";

const TONES: Record<ScheduleRun["result"], Tone> = {
  issued: "ok",
  skipped: "warn",
  vetoed: "danger",
  refused: "danger",
};

export const nameOf = ({ name, command }: Schedule): string => name ?? summaryOf(command);

export function useSchedule(id: string): UseQueryResult<Schedule> {
  return useLiveQuery({
    key: ["schedule", id],
    fetch: (client, call) => client.schedules.get(id, call),
    on: ["schedule.*"],
    when: ({ type, data }) => data.schedule_id === id && type !== "schedule.deleted",
  });
}

export function NextRun({ schedule: { enabled, next_run_at } }: { schedule: Schedule }) {
  return enabled ? <Time value={next_run_at} format="full" /> : <Badge tone="warn">Paused</Badge>;
}

export function LastResult({ schedule: { last_run } }: { schedule: Schedule }) {
  if (!last_run) return <span className="muted">None yet</span>;
  return <Badge tone={TONES[last_run.result]}>{humanize(last_run.result)}</Badge>;
}
