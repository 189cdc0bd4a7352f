import { z } from "zod";
import type { JsonObject } from "./json.ts";
import { jsonObject, pageQuery, queryFlag, timestamp, uuid } from "./primitives.ts";

/** Every event, on a channel or in the log. `seq` is null for a transient one, which is never logged. */
export interface Envelope<Data = JsonObject> {
  id: string;
  type: string;
  seq: number | null;
  workspace_id: string;
  occurred_at: string;
  data: Data;
}

/** Who caused a logged event. Deadlines and other work of the server itself are `system`, and an unproven caller `anonymous`. */
export const actor = z.object({
  kind: z.enum(["operator", "agent", "system", "anonymous"]),
  id: uuid.nullable(),
  name: z.string(),
});
export type Actor = z.infer<typeof actor>;

export const SYSTEM_ACTOR: Actor = { kind: "system", id: null, name: "system" };
export const ANONYMOUS_ACTOR: Actor = { kind: "anonymous", id: null, name: "anonymous" };

export const loggedEvent = z
  .object({
    id: uuid,
    type: z.string(),
    seq: z.int(),
    workspace_id: uuid,
    occurred_at: timestamp,
    data: jsonObject,
    actor: actor.optional().describe("With `full=true`"),
    hash: z.string().optional().describe("With `full=true`"),
  })
  .meta({ id: "Event" });
export type LoggedEvent = z.infer<typeof loggedEvent>;

export const typePattern = z
  .string()
  .max(200)
  .regex(/^(\*|[\w-]+(\.[\w-]+)*(\.\*)?)$/, "must be an event type, a prefix followed by .*, or *");

export function matchesPattern(pattern: string, type: string): boolean {
  return pattern.endsWith("*") ? type.startsWith(pattern.slice(0, -1)) : pattern === type;
}

const seq = z.coerce.number<number>().int().min(0);

export const eventQuery = pageQuery.extend({
  after: seq.optional().describe("Only events with a higher `seq`"),
  type: typePattern.optional(),
  order: z.enum(["asc", "desc"]).default("asc"),
  contains: z.string().min(1).max(200).optional().describe("Text that the event's data or actor holds"),
  actor: z.string().min(1).max(254).optional().describe("Who caused it: an id, an email, a slug or `system`"),
  agent_id: uuid.optional().describe("Events that this agent caused, or whose data holds its id"),
  command_id: uuid.optional().describe("Events whose data holds this command's id, from `command.issued` on"),
  since: timestamp.optional().describe("Events at or after this time"),
  until: timestamp.optional().describe("Events before this time"),
  full: queryFlag.optional().describe("Adds each event's `actor` and `hash`"),
});

/** The payload of any join but an agent's own. */
export const subscription = z.looseObject({
  types: z.array(typePattern).max(100).nullish(),
  after: z.int().min(0).nullish(),
  /** False leaves out the workspace topic's Presence. */
  presence: z.boolean().nullish(),
});

export interface SubscriptionReply {
  seq: number;
  /** False when the log does not hold everything since `after`. */
  recovered: boolean;
}
