import type { Agent, Diagnostic, RobotState } from "../../../platform/store/models.ts";
import { selectFrom, type Table } from "../../../platform/store/sql.ts";

export const STATES: Table<RobotState> = {
  name: "robot_states",
  columns: {
    robot_id: "text",
    workspace_id: "text",
    status: "text",
    battery_level: "int",
    lat: "float",
    lng: "float",
    zone: "text",
    last_heartbeat_at: "time",
    maintained_at: "time",
    causes: "text",
    deadline_at: "time",
  },
};
export const STATES_BY_ID = selectFrom(STATES, "robot_states WHERE robot_id IN (?...)");

export const ROBOTS_BY_ID = selectFrom<Pick<Agent, "id" | "slug">>(
  { name: "agents", columns: { id: "text", slug: "text" } },
  "agents WHERE kind = 'robot' AND id IN (?...)",
);

export const DIAGNOSTICS: Table<Diagnostic> = {
  name: "diagnostics",
  columns: {
    id: "text",
    workspace_id: "text",
    robot_id: "text",
    metric_name: "text",
    metric_value: "float",
    unit: "text",
    status: "text",
    recorded_at: "time",
  },
};
