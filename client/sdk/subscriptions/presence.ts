import type { JsonObject } from "../../../server/contract/json.ts";

/** For each agent that is online, by id, the metadata of each of its connections. */
export type AgentPresence = ReadonlyMap<string, readonly JsonObject[]>;

export type PresenceState = Record<string, { metas: JsonObject[] }>;
export interface PresenceDiff {
  joins: PresenceState;
  leaves: PresenceState;
}

/** Not Phoenix's `Presence`, which copies through `JSON.stringify` and so throws on a `bigint` in a meta. */
export function applyPresenceDiff(before: AgentPresence, { joins, leaves }: PresenceDiff): AgentPresence {
  const after = new Map(before);
  const without = (id: string, metas: JsonObject[]): JsonObject[] =>
    (after.get(id) ?? []).filter((held) => !metas.some((meta) => meta.phx_ref === held.phx_ref));

  for (const [id, { metas }] of Object.entries(joins)) after.set(id, [...without(id, metas), ...metas]);
  for (const [id, { metas }] of Object.entries(leaves)) {
    const remaining = without(id, metas);
    if (remaining.length) after.set(id, remaining);
    else after.delete(id);
  }
  return after;
}
