import { type JsonObject, stringifyJson } from "../../contract/json.ts";
import { MAX_TRACE_PAYLOAD_BYTES } from "../../contract/trace-limits.ts";
import { ProblemError } from "../../platform/problem.ts";

/** A payload as it is stored. */
export function payloadText(field: string, payload: JsonObject | null | undefined): string {
  const text = stringifyJson(payload ?? {});
  const bytes = Buffer.byteLength(text);
  if (bytes <= MAX_TRACE_PAYLOAD_BYTES) return text;
  const detail = `${field}: is ${bytes} bytes, and the limit is ${MAX_TRACE_PAYLOAD_BYTES}`;
  throw new ProblemError(413, "payload_too_large", detail);
}
