import { z } from "zod";
import { credential } from "./access.ts";
import { assertion } from "./agent-tokens.ts";
import { text, timestamp, uuid } from "./primitives.ts";
import { publicKey } from "./public-key.ts";

export const newKey = z.strictObject({
  service_agent_id: uuid,
  name: text(200).optional(),
  public_key: publicKey,
  expires_at: timestamp.nullish(),
});
export type NewKey = z.input<typeof newKey>;

export const credentialChange = z.strictObject({
  name: text(200).optional(),
  expires_at: timestamp.nullish().describe("Null for never"),
});
export type CredentialChange = z.input<typeof credentialChange>;

export const rotation = z.strictObject({
  overlap_seconds: z
    .int()
    .min(0)
    .max(30 * 86_400)
    .optional()
    .describe("How long the old one still works. 3,600 unless given"),
  expires_at: timestamp
    .nullish()
    .describe("Of the new one. Left out, it lasts as long as the old one was meant to"),
  public_key: publicKey.optional(),
  assertion: assertion
    .optional()
    .describe("Signed with the old key. Required of an agent that rotates its own"),
});
export type Rotation = z.input<typeof rotation>;

export const rotatedCredential = credential.extend({
  access_token: z.string().optional().describe("Shown only here. A key has none"),
  previous: z.object({ id: uuid, expires_at: timestamp }),
});
export type RotatedCredential = z.infer<typeof rotatedCredential>;
