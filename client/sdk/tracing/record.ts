import type { JsonObject } from "../../../server/contract/json.ts";
import { MAX_NAME_LENGTH } from "../../../server/contract/trace-limits.ts";
import type { NewTraceEvent, TraceType } from "../../../server/contract/traces.ts";
import type { ControlBusError } from "../error.ts";
import { snapshot, snapshotError, snapshotObject } from "./snapshot.ts";
import { type TraceWriter, Upload } from "./upload.ts";

export interface StepOptions {
  name: string;
  /** Its `event_type`, such as `tool_call`. */
  type?: string;
  input?: unknown;
}

/** Passed along by hand, so that steps nest correctly when they overlap, and in a browser. */
export interface Span {
  readonly traceId: string;
  /** Runs `work` as a step inside this one, and records its time and what it returns or throws. */
  step<Result>(step: string | StepOptions, work: Work<Result>): Promise<Result>;
}

export type Work<Result> = (span: Span) => Result | Promise<Result>;

export interface RecordOptions {
  name: string;
  id?: string;
  type?: TraceType;
  /** What a replay is given. */
  input?: JsonObject;
  metadata?: JsonObject;
  /** The command that caused it: a handler's first argument. */
  command?: { id: string };
  /** Hears of each step as it ends. */
  onStep?(event: NewTraceEvent): void;
  /** Hears what could not be recorded. Without it, that goes to `console.warn`. */
  onError?(error: ControlBusError): void;
}

export async function record<Result>(
  writer: TraceWriter,
  options: RecordOptions,
  work: Work<Result>,
): Promise<Result> {
  const { id: traceId = randomId(), type: trace_type, input: input_payload, metadata, command } = options;
  const { onError = (error) => console.warn(`Trace ${traceId} was not fully recorded: ${error.detail}`) } =
    options;
  const trace = { id: traceId, name: shortened(options.name), trace_type, command_id: command?.id };
  const upload = new Upload(writer, { ...trace, input_payload, metadata }, onError);
  // Steps are timed on the monotonic clock, so that setting the wall clock cannot reorder them.
  const epoch = Date.now() - performance.now();
  const unfinished = new Set<NewTraceEvent>();
  let ordinal = 0;

  const spanOf = (parent_event_id: string | null): Span => ({
    traceId,
    async step(given, stepWork) {
      const { name, type, input }: StepOptions = typeof given === "string" ? { name: given } : given;
      const id = randomId();
      const payload: JsonObject = { input: snapshot(input) };
      const start = performance.now();
      const started_at = new Date(epoch + start).toISOString();
      const event: NewTraceEvent = {
        id,
        name: shortened(name),
        event_type: type,
        status: "running",
        parent_event_id,
        started_at,
        ordinal: ordinal++,
        payload,
      };
      unfinished.add(event);
      try {
        const result = await stepWork(spanOf(id));
        event.status = "ok";
        payload.output = snapshot(result);
        return result;
      } catch (error) {
        event.status = "error";
        payload.error = snapshotError(error);
        throw error;
      } finally {
        event.duration_ms = Math.round((performance.now() - start) * 1000) / 1000;
        unfinished.delete(event);
        upload.add(event);
        options.onStep?.(event);
      }
    },
  });

  function end(status: "ok" | "error" | "partial", output_payload?: JsonObject): Promise<void> {
    for (const event of unfinished) upload.add({ ...event, payload: { ...event.payload } });
    return upload.end({ status, output_payload });
  }

  let result: Result;
  try {
    result = await work(spanOf(null));
  } catch (error) {
    await end("error", { error: snapshotError(error) });
    throw error;
  }
  await end(unfinished.size > 0 ? "partial" : "ok", snapshotObject(result));
  return result;
}

/** One name that the server cannot store would cost every step sent with it. */
function shortened(name: string): string {
  return name.slice(0, MAX_NAME_LENGTH).replace(/[\0\p{Surrogate}]/gu, "\ufffd") || "unnamed";
}

/** Not `crypto.randomUUID`, which a page served over plain HTTP does not have. */
function randomId(): string {
  const digits = crypto.getRandomValues(new Uint8Array(36));
  return "xxxxxxxx-xxxx-4xxx-8xxx-xxxxxxxxxxxx".replace(/x/g, (_x, at: number) =>
    ((digits[at] ?? 0) % 16).toString(16),
  );
}
