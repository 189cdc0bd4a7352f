// What one server reads from another. Unknown members are ignored, so that versions may differ.
import { z } from "zod";
import { MAX_ORIGINS, originId, siteName } from "./federation.ts";
import { text, uuid } from "./primitives.ts";
import { checkpoint, publicKey } from "./proof.ts";

export const MAX_RUN_EVENTS = 500;
/** A run ends with the event that takes its text past this. */
export const MAX_RUN_CHARACTERS = 256 * 1024;
export const MAX_RUN_REPLY_BYTES = 16 * 1024 * 1024;

export const identityQuery = z.strictObject({
  challenge: z.string().regex(/^[\da-f]{32}$/, "must be 32 random hex digits"),
});

export const identityProof = z.object({ public_key: publicKey, signature: checkpoint.shape.signature });

export const offer = z.object({
  version: text(100),
  checkpoint: checkpoint.describe("The head of the workspace's own log"),
  relayed: z.array(z.object({ origin: originId, name: siteName, seq: z.int().min(0) })).max(MAX_ORIGINS),
});
export type Offer = z.infer<typeof offer>;

export const runQuery = z.strictObject({ after: z.coerce.number<number>().int().min(0).default(0) });

const jsonText = text(MAX_RUN_REPLY_BYTES).describe("JSON, exactly as it was hashed");

const runEvent = z.object({
  id: uuid,
  type: text(200),
  occurred_at: z.iso.datetime({ precision: 3 }).refine((time) => time >= "1970", "must not be before 1970"),
  data: jsonText,
  actor: jsonText,
});
export type RunEvent = z.infer<typeof runEvent>;

/** Consecutive events of one origin, with its signature over the last. */
const run = z.object({
  previous_hash: checkpoint.shape.hash,
  events: z.array(runEvent).min(1).max(MAX_RUN_EVENTS),
  checkpoint,
});
export type Run = z.infer<typeof run>;

export const runReply = z.object({ run: run.nullable().describe("Null if it holds nothing later") });
