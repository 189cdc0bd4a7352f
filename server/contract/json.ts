/** A JSON object whose values are not inspected. Integers past 2^53 are `bigint`. */
export type JsonObject = { [key: string]: unknown };

export const MAX_JSON_DEPTH = 64;

const LONG_INTEGER_HINT = /[:,[\s-]\d{16}|^\d{16}/;
const STRING_OR_NUMBER = /"[^"\\]*(?:\\.[^"\\]*)*"|-?\d[\d.eE+-]*/g;
// Longer integers parse as Infinity, which `findJsonFault` reports.
const LONG_INTEGER = /^-?\d{16,400}$/;
// Stands in for a bigint while the native codec runs. Random, so that no input can imitate it.
const MARK = `bigint-${crypto.getRandomValues(new Uint32Array(4)).join("-")}:`;
const MARKED_INTEGER = new RegExp(`"${MARK}(-?\\d+)"`, "g");

export function isJsonObject(value: unknown): value is JsonObject {
  return typeof value === "object" && value !== null && !Array.isArray(value) && !ArrayBuffer.isView(value);
}

/**
 * `JSON.parse`, except that an integer past 2^53 becomes a `bigint` instead of being rounded.
 *
 * @example parseJson('{"ns":1700000000123456789}') // {ns: 1700000000123456789n}
 */
export function parseJson(text: string): unknown {
  // Parsed as it stands first, so the token scan below only ever sees valid JSON.
  const rounded: unknown = JSON.parse(text);
  if (!LONG_INTEGER_HINT.test(text)) return rounded;

  const marked = text.replace(STRING_OR_NUMBER, (token) =>
    LONG_INTEGER.test(token) && !Number.isSafeInteger(Number(token)) ? `"${MARK}${token}"` : token,
  );
  return marked.length === text.length ? rounded : restoreIntegers(JSON.parse(marked));
}

/** Walks without recursion: a reviver would overflow the stack on deeply nested input. */
function restoreIntegers(value: unknown): unknown {
  const root: JsonObject = { value };
  const pending = [root];
  for (let holder = pending.pop(); holder; holder = pending.pop()) {
    for (const [key, child] of Object.entries(holder)) {
      if (typeof child === "string" && child.startsWith(MARK)) holder[key] = BigInt(child.slice(MARK.length));
      else if (typeof child === "object" && child !== null) pending.push(child as JsonObject);
    }
  }
  return root.value;
}

/** Parses text that is known to hold an object, such as a stored payload. */
export function parseJsonObject(text: string): JsonObject {
  return parseJson(text) as JsonObject;
}

/** `JSON.stringify`, except that a `bigint` is written as a plain integer. */
export function stringifyJson(value: unknown, indent?: number): string {
  try {
    return JSON.stringify(value, undefined, indent);
  } catch (error) {
    if (!(error instanceof TypeError)) throw error;
    const mark = (_key: string, item: unknown): unknown => (typeof item === "bigint" ? MARK + item : item);
    return JSON.stringify(value, mark, indent).replace(MARKED_INTEGER, "$1");
  }
}

/** Says why a parsed value could not be stored and sent on unchanged, or returns null if it can. */
export function findJsonFault(value: unknown, levelsLeft: number = MAX_JSON_DEPTH): string | null {
  if (typeof value === "number") return Number.isFinite(value) ? null : "holds a number that is out of range";
  if (typeof value !== "object" || value === null) return null;
  if (levelsLeft === 0) return `is nested more than ${MAX_JSON_DEPTH} levels deep`;
  for (const child of Array.isArray(value) ? value : Object.values(value)) {
    const fault = findJsonFault(child, levelsLeft - 1);
    if (fault) return fault;
  }
  return null;
}
