import { z } from "zod";
import type { JsonObject } from "./json.ts";
import { jsonObject, pageQuery, timestamp, uuid } from "./primitives.ts";
import { traceEvent, traceStatus } from "./traces.ts";

const replayStatus = z.enum(["pending", "running", "stuck", "completed", "failed"]);
export type ReplayStatus = z.infer<typeof replayStatus>;

export const newReplay = z.strictObject({
  id: uuid.optional().describe("Choose it to join the replay's topic first, or to repeat the request safely"),
  trace_id: uuid,
  service_agent_id: uuid.nullish().describe("The trace's agent unless given"),
  stuck_after_seconds: z.number().min(1).max(86_400).default(120),
});
export type NewReplay = z.input<typeof newReplay>;
export type ReplayRequest = z.output<typeof newReplay>;

/** The payload of a `replay.run` command. */
export type ReplayOrder = { replay_id: string; trace_id: string; name: string; input_payload: JsonObject };

const difference = z
  .object({
    path: z.string().describe("Such as `status`, `position` or `payload.output.items.2`"),
    original: z.unknown().optional().describe("Absent where only the replay has a value"),
    replayed: z.unknown().optional().describe("Absent where only the original has a value"),
  })
  .meta({ id: "Difference" });
export type Difference = z.infer<typeof difference>;

const stepVerdict = z.enum(["same", "changed", "added", "removed"]);

const comparedStep = z
  .object({
    verdict: stepVerdict,
    name: z.string(),
    depth: z.int(),
    original: traceEvent.nullable(),
    replayed: traceEvent.nullable(),
    differences: z.array(difference),
    duration_delta_ms: z.number().nullable().describe("Positive where the replay was slower"),
  })
  .meta({ id: "ComparedStep" });
export type ComparedStep = z.infer<typeof comparedStep>;

const comparison = z
  .object({
    identical: z.boolean().describe("Times and ids do not count"),
    original_status: traceStatus,
    replayed_status: traceStatus,
    differences: z.array(difference).describe("Of the traces' own `status` and `output_payload`"),
    counts: z.record(stepVerdict, z.int()),
    first_divergence: z.int().nullable().describe("An index into `steps`"),
    steps: z.array(comparedStep).describe("The rows of a side-by-side view, parents before their children"),
  })
  .meta({ id: "Comparison" });
export type Comparison = z.infer<typeof comparison>;

export const replay = z
  .object({
    id: uuid,
    workspace_id: uuid,
    trace_id: uuid,
    replay_trace_id: uuid.nullable().describe("The trace that the replay recorded"),
    service_agent_id: uuid,
    command_id: uuid,
    status: replayStatus,
    stuck_after_seconds: z.number(),
    result_payload: jsonObject.nullable().describe("The agent's progress so far, then its result"),
    error_payload: jsonObject.nullable(),
    created_at: timestamp,
    started_at: timestamp.nullable(),
    finished_at: timestamp.nullable(),
  })
  .meta({ id: "Replay" });
export type Replay = z.infer<typeof replay>;

export const replayDetail = replay.extend({
  comparison: comparison.nullable().describe("Null until the replay has a trace"),
});
export type ReplayDetail = z.infer<typeof replayDetail>;

export const replayQuery = pageQuery.extend({
  status: replayStatus.optional(),
  trace_id: uuid.optional(),
  service_agent_id: uuid.optional(),
});
export type ReplayFilters = Omit<z.infer<typeof replayQuery>, "limit" | "cursor">;
