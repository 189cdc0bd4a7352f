import { z } from "zod";
import { timestamp } from "./primitives.ts";

export const ACTIVITY_BUCKETS = 60;
/** How many of the newest commands are read, so that the cost does not grow with the rate. */
export const ACTIVITY_COMMANDS = 10_000;

export const activityQuery = z.strictObject({
  step_seconds: z.coerce
    .number<number>()
    .int()
    .min(1)
    .max(86_400)
    .default(60)
    .describe("The length of a bucket"),
});

const activityBucket = z.object({
  start: timestamp,
  issued: z.int(),
  acked: z.int(),
  failed: z.int().describe("Those whose status is `failed` or `timeout`"),
  ack_p50_ms: z.number().nullable(),
  ack_p95_ms: z.number().nullable(),
});
export type ActivityBucket = z.infer<typeof activityBucket>;

export const commandActivity = z
  .object({
    now: timestamp,
    step_seconds: z.int(),
    truncated: z
      .boolean()
      .describe(`Older buckets are left out, as only ${ACTIVITY_COMMANDS} commands are read`),
    buckets: z.array(activityBucket).describe("By time of issue, oldest first. The last is still filling."),
  })
  .meta({ id: "CommandActivity" });
export type CommandActivity = z.infer<typeof commandActivity>;
