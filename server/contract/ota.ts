import { z } from "zod";
import { agentReference } from "./agents.ts";
import { seconds, target } from "./commands.ts";
import { jsonObject, pageQuery, text, timestamp, uuid } from "./primitives.ts";
import { rolloutPlan } from "./rollouts.ts";

const otaUpdateType = z.enum(["firmware", "software", "config", "security_patch"]);
export type OtaUpdateType = z.infer<typeof otaUpdateType>;

/** Also the values of `result_payload.stage`. */
export const otaStatus = z.enum([
  "pending",
  "downloading",
  "installing",
  "completed",
  "failed",
  "rolled_back",
]);
export type OtaStatus = z.infer<typeof otaStatus>;

const robot = agentReference.describe("A robot's id or slug");

/** What is to be installed, whichever robots get it. */
const otaRelease = z.strictObject({
  update_type: otaUpdateType,
  firmware_version: text(200),
  url: text(2048)
    .refine((value) => URL.canParse(value), "must be an absolute URL")
    .nullish()
    .describe("Fetched by the robot, never by the server"),
  sha256: z
    .string()
    .regex(/^[\da-fA-F]{64}$/, "must be 64 hexadecimal digits")
    .toLowerCase()
    .nullish(),
  timeout_seconds: seconds.default(3600).describe("For the robot to accept the update"),
  execution_timeout_seconds: seconds.nullable().default(null).describe("From acceptance to completion"),
  reconnect_grace_seconds: seconds.default(900).describe("How long the robot may be away, as for a reboot"),
});
export type OtaRelease = z.output<typeof otaRelease>;

export const newOtaUpdate = otaRelease.extend({ robot_id: robot });
export type NewOtaUpdate = z.input<typeof newOtaUpdate>;

export const newOtaRollout = otaRelease.extend({
  target: target.describe("Agents that are not robots are left out"),
  rollout: rolloutPlan.optional().describe("Without it, every robot is sent the update at once"),
});
export type NewOtaRollout = z.input<typeof newOtaRollout>;

export const otaUpdate = z
  .object({
    id: uuid.describe("Also the id of its agent command"),
    workspace_id: uuid,
    robot_id: uuid,
    command_id: uuid,
    update_type: otaUpdateType,
    firmware_version: z.string(),
    url: z.string().nullable(),
    sha256: z.string().nullable(),
    status: otaStatus,
    reason: z.string().nullable().describe("Why it failed or was rolled back"),
    progress: jsonObject.nullable().describe("The `result_payload` of its agent command"),
    created_by: z.string(),
    created_at: timestamp,
    finished_at: timestamp.nullable(),
  })
  .meta({ id: "OtaUpdate" });
export type OtaUpdate = z.infer<typeof otaUpdate>;

export const otaUpdateQuery = pageQuery.extend({
  status: otaStatus.optional(),
  robot_id: robot.optional(),
  update_type: otaUpdateType.optional(),
  firmware_version: text(200).optional(),
  command_id: uuid.optional(),
});

/** The payload of `ota.install`. The update's id is the `id` of the dispatch. */
export type OtaInstall = {
  update_type: OtaUpdateType;
  firmware_version: string;
  url: string | null;
  sha256: string | null;
};

/** The `data` of `ota_update.status_change`. */
export type OtaStatusChange = {
  update_type: OtaUpdateType;
  robot_id: string;
  workspace_id: string;
  firmware_version: string;
  new_status: OtaStatus;
  ota_update_id: string;
  previous_status: OtaStatus;
};
