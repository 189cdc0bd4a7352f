import { isJsonObject, type JsonObject } from "../../contract/json.ts";
import type { Difference } from "../../contract/replays.ts";

/** Of one step. Both payloads stand whole beside the list. */
const MAX_DIFFERENCES = 20;

/** The innermost values that differ between two JSON objects. The order of keys does not count. */
export function findDifferences(original: JsonObject, replayed: JsonObject): Difference[] {
  const found: Difference[] = [];
  function visit(path: string[], left: unknown, right: unknown): void {
    if (left === right || found.length === MAX_DIFFERENCES) return;
    if ((isJsonObject(left) && isJsonObject(right)) || (Array.isArray(left) && Array.isArray(right))) {
      const lefts = new Map<string, unknown>(Object.entries(left));
      const rights = new Map<string, unknown>(Object.entries(right));
      for (const key of new Set([...lefts.keys(), ...rights.keys()]))
        visit([...path, key], lefts.get(key), rights.get(key));
    } else {
      found.push({ path: path.join("."), original: left, replayed: right });
    }
  }
  visit([], original, replayed);
  return found;
}
