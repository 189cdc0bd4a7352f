import type { Diagnostic, Robot } from "../../../contract/fleet.ts";
import { isoTime } from "../../../platform/iso-time.ts";
import type { Agent, Diagnostic as DiagnosticRow, RobotState } from "../../../platform/store/models.ts";

export type RobotAgent = Pick<Agent, "id" | "workspace_id" | "slug" | "name" | "tags">;

function locationOf({ lat, lng, zone }: RobotState): Robot["location"] {
  return lat === null || lng === null ? null : { lat, lng, zone };
}

export function heartbeatData(state: RobotState): object {
  const { robot_id, workspace_id, status, battery_level } = state;
  return { robot_id, workspace_id, status, battery_level, location: locationOf(state) };
}

export function toRobot({ id, workspace_id, slug, name, tags }: RobotAgent, state: RobotState | null): Robot {
  return {
    id,
    workspace_id,
    slug,
    name,
    tags: JSON.parse(tags),
    status: (state?.status ?? "offline") as Robot["status"],
    battery_level: state?.battery_level ?? null,
    location: state && locationOf(state),
    last_heartbeat_at: state && isoTime(state.last_heartbeat_at),
    maintained_at: state && isoTime(state.maintained_at),
  };
}

export function toDiagnostic(row: DiagnosticRow): Diagnostic {
  return { ...row, status: row.status as Diagnostic["status"], recorded_at: isoTime(row.recorded_at) };
}
