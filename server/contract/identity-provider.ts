import { z } from "zod";
import { jsonObject, text, timestamp, uuid } from "./primitives.ts";

const type = z.enum(["oidc", "entra_id", "webhook"]).describe("`entra_id` works as `oidc` does");
const algorithm = z.enum(["RS256", "ES256", "HS256"]);
const url = text(2000).refine((value) => {
  const parsed = URL.canParse(value) ? new URL(value) : null;
  return parsed && /^https?:$/.test(parsed.protocol) && !parsed.username && !parsed.password;
}, "must be an http:// or https:// URL without a user name or password");

const identityProviderSettings = z.object({
  type,
  url: z.string().nullable(),
  issuer: z.string().nullable(),
  client_id: z.string().nullable(),
  algorithm: algorithm.nullable(),
  subject_claim: z.string().nullable(),
});
export type IdentityProviderSettings = z.infer<typeof identityProviderSettings>;

export const identityProvider = identityProviderSettings
  .extend({ has_secret: z.boolean(), updated_at: timestamp })
  .meta({ id: "IdentityProvider" });
export type IdentityProvider = z.infer<typeof identityProvider>;

export const identityProviderChange = z
  .strictObject({
    type,
    url: url.nullish().describe("The issuer, its discovery document or its JWKS; or the webhook"),
    issuer: text(2000).nullish().describe("The `iss` to require. The discovery document's unless given"),
    client_id: text(500).nullish().describe("The audience to require"),
    algorithm: algorithm.nullish().describe("RS256 unless given"),
    subject_claim: text(200)
      .nullish()
      .describe("The claim that holds the agent's `external_id`. `sub` unless given"),
    secret: z
      .string()
      .regex(/^[!-~]{32,1024}$/, "must be 32 to 1,024 printable ASCII characters without spaces")
      .nullish()
      .describe("The HS256 key, or the webhook's bearer token. Left out, the stored one is kept"),
  })
  .superRefine((change, context) => {
    const refuse = (field: string, message: string): void =>
      context.addIssue({ code: "custom", path: [field], message });
    const isShared = change.algorithm === "HS256";
    if (!change.url && !isShared) refuse("url", "is required");
    if (change.type === "webhook") {
      for (const field of ["issuer", "algorithm", "subject_claim"] as const) {
        if (change[field]) refuse(field, "does not apply to a webhook");
      }
      return;
    }
    if (!change.client_id) refuse("client_id", "is required: it is the audience that tokens must name");
    if (isShared && !change.issuer) refuse("issuer", "is required with HS256");
    if (!isShared && change.secret) refuse("secret", "applies only to HS256 and to a webhook");
  });
export type IdentityProviderChange = z.input<typeof identityProviderChange>;

export const presentedToken = text(16_384);
export const tokenToValidate = z.strictObject({ token: presentedToken });

export const tokenValidation = z.object({
  valid: z.boolean(),
  claims: jsonObject.optional(),
  external_id: z.string().optional(),
  service_agent_id: uuid.nullable().optional().describe("The agent that has this external id, if any"),
  error: z.string().optional(),
});
export type TokenValidation = z.infer<typeof tokenValidation>;
