import { z } from "zod";
import { agentReference } from "./agents.ts";
import { pageQuery, text, timestamp, uuid } from "./primitives.ts";

export const MAX_PENDING_TRUST_REQUESTS = 100;

const trustStatus = z.enum(["pending", "accepted"]);
export type TrustStatus = z.infer<typeof trustStatus>;

const party = z.object({ id: uuid, slug: z.string() });

export const trustPair = z
  .object({
    id: uuid,
    workspace_id: uuid,
    requester: party,
    peer: party,
    status: trustStatus,
    reason: z.string().nullable(),
    created_at: timestamp,
    accepted_at: timestamp.nullable(),
  })
  .meta({ id: "TrustPair" });
export type TrustPair = z.infer<typeof trustPair>;

export const newTrustPair = z.strictObject({
  peer: agentReference.describe("The id or slug of the agent that is asked"),
  requester: agentReference.optional().describe("Required of an admin. An agent asks for itself"),
  reason: text(1000).optional(),
});
export type NewTrustPair = z.input<typeof newTrustPair>;

export const trustPairQuery = pageQuery.extend({
  status: trustStatus.optional(),
  agent: agentReference.optional().describe("The id or slug of either agent"),
});
