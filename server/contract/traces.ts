import { z } from "zod";
import { jsonObject, pageQuery, text, timestamp, uuid } from "./primitives.ts";
import { MAX_EVENTS_PER_REQUEST, MAX_NAME_LENGTH } from "./trace-limits.ts";

const traceType = z.enum(["runtime", "eval", "replay"]);
export type TraceType = z.infer<typeof traceType>;
const finalTraceStatus = z.enum(["ok", "error", "partial"]);
export const traceStatus = z.enum(["running", ...finalTraceStatus.options]);
export type TraceStatus = z.infer<typeof traceStatus>;

const name = text(MAX_NAME_LENGTH);
const storableTime = timestamp.refine(
  (time) => Date.parse(time) >= 0 && Date.parse(time) < Date.UTC(9999, 0),
  "must be in the years 1970 to 9998",
);

export const newTrace = z.strictObject({
  id: uuid.optional().describe("Choose it to join the trace's topic first, or to repeat the request safely"),
  name,
  trace_type: traceType.optional().describe("`runtime` unless given; `replay` if its command is a replay's"),
  input_payload: jsonObject.nullish().describe("What a replay is given"),
  metadata: jsonObject.nullish(),
  command_id: uuid.nullish().describe("The command or agent command that caused it"),
  service_agent_id: uuid.nullish().describe("For an operator who records on behalf of an agent"),
});
export type NewTrace = z.infer<typeof newTrace>;

export const traceChange = z.strictObject({
  name: name.optional(),
  input_payload: jsonObject.optional(),
  output_payload: jsonObject.optional(),
  metadata: jsonObject.optional(),
});
export type TraceChange = z.infer<typeof traceChange>;

export const traceEnding = z.strictObject({
  status: finalTraceStatus,
  output_payload: jsonObject.optional(),
});
export type TraceEnding = z.infer<typeof traceEnding>;

export const trace = z
  .object({
    id: uuid,
    workspace_id: uuid,
    name: z.string(),
    trace_type: traceType,
    status: traceStatus,
    service_agent_id: uuid.nullable(),
    command_id: uuid.nullable(),
    agent_command_id: uuid.nullable(),
    input_payload: jsonObject,
    output_payload: jsonObject.nullable(),
    metadata: jsonObject,
    event_count: z.int(),
    started_at: timestamp,
    finished_at: timestamp.nullable(),
  })
  .meta({ id: "Trace" });
export type Trace = z.infer<typeof trace>;

const newTraceEvent = z.strictObject({
  id: uuid.optional().describe("An id that the trace already has is skipped"),
  name,
  event_type: text(100).optional().describe("`step` unless given"),
  status: traceStatus.optional().describe("`ok` unless given"),
  parent_event_id: uuid.nullish().describe("The parent may be sent later"),
  started_at: storableTime.nullish(),
  ordinal: z.int32().min(0).optional().describe("Orders events that started in the same millisecond"),
  duration_ms: z.number().min(0).max(1e12).nullish(),
  payload: jsonObject.nullish(),
});
export type NewTraceEvent = z.infer<typeof newTraceEvent>;
export const newTraceEvents = z.strictObject({
  events: z.array(newTraceEvent).min(1).max(MAX_EVENTS_PER_REQUEST),
});

export const appendedEvents = z.object({
  trace_id: uuid,
  event_ids: z.array(uuid).describe("Of every event in the request, in order"),
  appended: z.int().describe("How many of them were new"),
});
export type AppendedEvents = z.infer<typeof appendedEvents>;

export const traceEvent = z
  .object({
    id: uuid,
    name: z.string(),
    event_type: z.string(),
    status: traceStatus,
    parent_event_id: uuid.nullable(),
    started_at: timestamp,
    ordinal: z.int(),
    duration_ms: z.number().nullable(),
    payload: jsonObject,
  })
  .meta({ id: "TraceEvent" });
export type TraceEvent = z.infer<typeof traceEvent>;

export const traceDetail = trace.extend({
  events: z.array(traceEvent).describe("In the order they started"),
});
export type TraceDetail = z.infer<typeof traceDetail>;

export const traceQuery = pageQuery.extend({
  status: traceStatus.optional(),
  trace_type: traceType.optional(),
  name: name.optional(),
  service_agent_id: uuid.optional(),
  command_id: uuid.optional().describe("A command's or an agent command's id"),
});
export type TraceFilters = Omit<z.infer<typeof traceQuery>, "limit" | "cursor">;
