import { z } from "zod";
import { pageQuery, text, timestamp, uuid } from "./primitives.ts";

/** Where the browser goes after a provider has signed it in. */
const relay = text(2000).describe("A path on this server, such as /fleet");

/** The query of a provider's `start_path`. */
export const signInStart = z.object({
  relay: relay.optional(),
  link: text(1000).optional().describe("From `POST /me/identities`"),
});

export const signInProvider = z
  .object({
    id: uuid,
    kind: z.string().describe("`saml` or `oidc`"),
    name: z.string(),
    workspace_id: uuid,
    start_path: z.string().describe("Send the browser here"),
  })
  .meta({ id: "SignInProvider" });
export type SignInProvider = z.infer<typeof signInProvider>;

export const identity = z
  .object({
    id: uuid,
    provider_id: uuid,
    provider_kind: z.string(),
    subject: z.string(),
    user_id: uuid,
    email: z.string(),
    name: z.string().nullable(),
    linked: z.boolean().describe("False if the provider opened the account"),
    created_at: timestamp,
    last_used_at: timestamp,
  })
  .meta({ id: "Identity" });
export type Identity = z.infer<typeof identity>;
export const identityQuery = pageQuery.extend({ user_id: uuid.optional() });

export const newLink = z.strictObject({ provider_id: uuid, relay: relay.optional() });
export type NewLink = z.input<typeof newLink>;
export const linkStart = z.object({ path: z.string().describe("Send this browser here within 10 minutes") });
export type LinkStart = z.infer<typeof linkStart>;
