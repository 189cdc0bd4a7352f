import {
  findJsonFault,
  isJsonObject,
  type JsonObject,
  MAX_JSON_DEPTH,
  parseJsonObject,
  stringifyJson,
} from "../../../server/contract/json.ts";
import { MAX_TRACE_PAYLOAD_BYTES } from "../../../server/contract/trace-limits.ts";
import { messageOf } from "../error.ts";

/** A step's payload holds two values: its input, and its output or error. */
const MAX_VALUE_BYTES = MAX_TRACE_PAYLOAD_BYTES / 2 - 64;
/** The levels of a request around a value. */
const WRAPPING_DEPTH = 4;

export function jsonBytes(value: unknown): number {
  return new TextEncoder().encode(stringifyJson(value)).length;
}

/** A copy of the value as it is now, or a note of why it cannot be recorded. */
export function snapshot(given: unknown): unknown {
  try {
    const { value } = parseJsonObject(stringifyJson({ value: given }));
    if (findJsonFault(value, MAX_JSON_DEPTH - WRAPPING_DEPTH)) return { not_recorded: "Nested too deeply" };
    return jsonBytes(value) > MAX_VALUE_BYTES
      ? { not_recorded: `More than ${MAX_VALUE_BYTES} bytes` }
      : value;
  } catch {
    return { not_recorded: "Not JSON" };
  }
}

/** As for a command's result, anything but an object is wrapped as `{value}`. */
export function snapshotObject(given: unknown): JsonObject | undefined {
  const value = snapshot(given);
  return value === undefined || isJsonObject(value) ? value : { value };
}

export function snapshotError(error: unknown): unknown {
  const code = isJsonObject(error) && typeof error.code === "string" ? error.code : undefined;
  return snapshot({ code, message: messageOf(error) });
}
