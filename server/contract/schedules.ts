import { z } from "zod";
import { type NewCommand, newCommand } from "./commands.ts";
import { jsonObject, text, timestamp, uuid } from "./primitives.ts";

const cron = text(200).trim().describe("Five fields, or six with seconds first, or a name such as @daily");
const timezone = text(64).trim().describe("An IANA name, such as Europe/Berlin");
const name = text(200).nullable();
const scheduledCommand = newCommand.refine(({ not_before }) => !not_before, {
  path: ["not_before"],
  error: "cannot be given in a schedule, whose cron says when",
});

export const newSchedule = z.strictObject({
  name: name.default(null),
  cron,
  timezone: timezone.default("UTC"),
  command: scheduledCommand,
  enabled: z.boolean().default(true),
});
export type NewSchedule = z.input<typeof newSchedule>;

export const scheduleChange = z
  .strictObject({ name, cron, timezone, command: scheduledCommand, enabled: z.boolean() })
  .partial();
export type ScheduleChange = z.input<typeof scheduleChange>;

const scheduleRun = z.object({
  due_at: timestamp,
  result: z.enum(["issued", "vetoed", "refused", "skipped"]),
  command_id: uuid.nullable(),
  reason: z.string().nullable(),
});
export type ScheduleRun = z.infer<typeof scheduleRun>;

export const schedule = z
  .object({
    id: uuid,
    workspace_id: uuid,
    name: z.string().nullable(),
    cron: z.string(),
    timezone: z.string(),
    description: z.string().describe("The cron expression in English"),
    command: jsonObject.describe("The body of `POST /commands`"),
    enabled: z.boolean(),
    author: z.object({ id: uuid, name: z.string() }).describe("Whose rights each run uses"),
    next_run_at: timestamp.nullable(),
    last_run: scheduleRun.nullable(),
    created_at: timestamp,
    updated_at: timestamp,
  })
  .meta({ id: "Schedule" });
export type Schedule = Omit<z.infer<typeof schedule>, "command"> & { command: NewCommand };

export const timetableQuery = z.strictObject({ cron, timezone: timezone.default("UTC") });
export const timetable = z.object({ description: z.string(), next_runs: z.array(timestamp) });
export type Timetable = z.infer<typeof timetable>;
