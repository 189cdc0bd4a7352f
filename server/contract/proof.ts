import { z } from "zod";
import { actor, eventQuery } from "./events.ts";
import { jsonObject, timestamp, uuid } from "./primitives.ts";

export const CHECKPOINT_TYPE = "log.checkpoint";

const sha256 = z.string().regex(/^[\da-f]{64}$/, "must be a SHA-256 hash in hex");

export const publicKey = z.string().regex(/^[\da-f]{64}$/, "must be an Ed25519 public key in hex");

/** The server's signed word that a workspace's log had this hash at this `seq`. It is never logged itself. */
export const checkpoint = z
  .strictObject({
    type: z.literal(CHECKPOINT_TYPE),
    workspace_id: uuid,
    seq: z.int().min(0),
    hash: sha256,
    signed_at: timestamp,
    public_key: publicKey,
    signature: z.string().regex(/^[\da-f]{128}$/, "must be an Ed25519 signature in hex"),
  })
  .meta({ id: "Checkpoint" });
export type Checkpoint = z.infer<typeof checkpoint>;

/** An event with all that its hash covers, so that it can be checked away from the server. */
export const exportedEvent = z.strictObject({
  id: uuid,
  type: z.string(),
  seq: z.int().min(1),
  workspace_id: uuid,
  occurred_at: timestamp,
  data: jsonObject,
  actor,
  previous_hash: sha256,
  hash: sha256,
});
export type ExportedEvent = z.infer<typeof exportedEvent>;

export const exportQuery = eventQuery
  .omit({ limit: true, cursor: true, order: true, full: true })
  .extend({ format: z.enum(["jsonl", "csv"]).default("jsonl") });

export const verifyQuery = z.strictObject({
  checkpoint: z.string().max(1000).optional().describe("A checkpoint that was kept elsewhere, as JSON"),
});

export const verification = z
  .object({
    valid: z.boolean(),
    checked: z.int().describe("How many events were found to be sound"),
    first_bad_seq: z.int().nullable().describe("The first event that is changed, missing or out of place"),
    reason: z.enum(["changed", "missing", "rewritten", "shortened", "unsigned"]).optional(),
    detail: z.string().optional().describe("The fault in words"),
    checkpoints_matched: z.int().optional().describe("With a checkpoint: 0 if its event has been pruned"),
  })
  .meta({ id: "Verification" });
export type Verification = z.infer<typeof verification>;
