import { z } from "zod";
import { agentReference } from "./agents.ts";
import { seconds } from "./commands.ts";
import type { JsonObject } from "./json.ts";
import { jsonObject, pageQuery, text, timestamp, uuid } from "./primitives.ts";

const missionStatus = z.enum([
  "pending",
  "assigned",
  "in_progress",
  "paused",
  "completed",
  "cancelled",
  "failed",
]);
export type MissionStatus = z.infer<typeof missionStatus>;

const robot = agentReference.describe("A robot's id or slug");

export const newMission = z.strictObject({
  name: text(200),
  robot_id: robot.nullish(),
  waypoints: z.array(jsonObject).max(1000).default([]).describe("Passed to the robot unchanged"),
  timeout_seconds: seconds.default(300).describe("For the robot to accept the mission"),
  reconnect_grace_seconds: seconds.default(300).describe("How long the mission outlives a lost connection"),
});
export type NewMission = z.input<typeof newMission>;

export const missionAssignment = z.strictObject({ robot_id: robot });

export const mission = z
  .object({
    id: uuid,
    workspace_id: uuid,
    name: z.string(),
    robot_id: uuid.nullable(),
    waypoints: z.array(jsonObject),
    status: missionStatus,
    reason: z.string().nullable().describe("Why it ended early, or why the last request had no effect"),
    progress: jsonObject.nullable().describe("The `result_payload` of its `mission.start`"),
    timeout_seconds: z.number(),
    reconnect_grace_seconds: z.number(),
    command_id: uuid.nullable().describe("Its `mission.start`"),
    control_command_id: uuid.nullable().describe("A `mission.pause` or `mission.resume` that has not ended"),
    cancel_command_id: uuid.nullable().describe("A `mission.cancel` that waits for an approval"),
    created_by: z.string(),
    created_at: timestamp,
    started_at: timestamp.nullable(),
    finished_at: timestamp.nullable(),
  })
  .meta({ id: "Mission" });
export type Mission = z.infer<typeof mission>;

export const missionQuery = pageQuery.extend({
  status: missionStatus.optional(),
  robot_id: robot.optional(),
});

/** The payload of `mission.start`. Accepting it starts the mission, and its end is the mission's end. */
export type MissionStart = { mission_id: string; name: string; waypoints: JsonObject[] };

/**
 * The payload of `mission.pause`, `mission.resume` and `mission.cancel`, which are urgent. Completing a pause or a
 * resume changes the mission's status. A cancel comes with the cancellation of `mission.start` itself.
 */
export type MissionControl = { mission_id: string };

/** The `data` of `mission.status_update`. */
export type MissionStatusUpdate = {
  robot_id: string | null;
  workspace_id: string;
  mission_id: string;
  new_status: MissionStatus;
  previous_status: MissionStatus;
};
