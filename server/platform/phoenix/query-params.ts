import { isJsonObject, type JsonObject } from "../../contract/json.ts";

export const MAX_PARAM_DEPTH = 32;

const NESTED_NAME = /^([^[\]]+)\[(.*)\]$/s;

/**
 * Reads a query as Phoenix does: `a[b]=1` nests, `l[]=x` appends to a list and the last duplicate wins.
 * Returns null if a name nests too deeply. The maps have no prototype, so `__proto__` is a name like any other.
 */
export function parseQueryParams(query: string): JsonObject | null {
  const params: JsonObject = Object.create(null);
  for (const [name, value] of new URLSearchParams(query)) {
    const [, root, nested] = NESTED_NAME.exec(name) ?? [];
    const path = nested === undefined ? [] : nested.split("][");
    if (path.length > MAX_PARAM_DEPTH) return null;
    params[root ?? name] = insert(params[root ?? name], path, value);
  }
  return params;
}

function insert(current: unknown, [key, ...rest]: string[], value: string): unknown {
  if (key === undefined) return value;
  if (key === "") {
    const list = Array.isArray(current) ? current : [];
    list.push(insert(undefined, rest, value));
    return list;
  }
  const map: JsonObject = isJsonObject(current) ? current : Object.create(null);
  map[key] = insert(map[key], rest, value);
  return map;
}
