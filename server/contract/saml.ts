import { z } from "zod";
import { role } from "./access.ts";
import { text, timestamp, uuid } from "./primitives.ts";
import { isProviderUrl, NAME_ID_FORMATS, PROVIDER_URL_RULE } from "./saml-rules.ts";

const providerUrl = text(2000).trim().refine(isProviderUrl, PROVIDER_URL_RULE);
const attribute = text(500).optional();

const attrMapping = z.strictObject({
  email: attribute,
  given_name: attribute,
  family_name: attribute,
  subject: attribute.describe("The lasting id, where the NameID is not. Without it, the email"),
  name_id_as_subject: z
    .boolean()
    .optional()
    .describe("True unless given. Never applies to a transient NameID"),
});
export type SamlAttrMapping = z.infer<typeof attrMapping>;

const settings = {
  name: text(200).trim().min(1).describe("Shown on the sign-in page"),
  entity_id: text(1024).trim().min(1).describe("The identity provider's"),
  sso_url: providerUrl,
  slo_url: providerUrl.nullable(),
  x509_cert_pem: text(32_768).describe("Its signing certificate, or up to 4 while it changes keys"),
  name_id_format: z.enum(NAME_ID_FORMATS),
  attr_mapping: attrMapping,
  enabled: z.boolean(),
  allow_idp_initiated: z.boolean().describe("Accept an assertion that this server did not ask for"),
  default_role: role
    .exclude(["owner"])
    .nullable()
    .describe("For a newcomer to whom the directory gives no role. Null turns them away"),
};

export const newSamlProvider = z.strictObject({
  ...settings,
  slo_url: settings.slo_url.default(null),
  name_id_format: settings.name_id_format.default(NAME_ID_FORMATS.emailAddress),
  attr_mapping: attrMapping.default({}),
  enabled: settings.enabled.default(true),
  allow_idp_initiated: settings.allow_idp_initiated.default(false),
  default_role: settings.default_role.default("viewer"),
});
export type NewSamlProvider = z.input<typeof newSamlProvider>;
export type SamlSettings = z.output<typeof newSamlProvider>;

export const samlProviderChange = z
  .strictObject({
    name: settings.name.nullable(),
    entity_id: settings.entity_id.nullable(),
    sso_url: settings.sso_url.nullable(),
    slo_url: settings.slo_url,
    x509_cert_pem: settings.x509_cert_pem.nullable(),
    name_id_format: settings.name_id_format.nullable(),
    attr_mapping: attrMapping.nullable(),
    enabled: settings.enabled.nullable(),
    allow_idp_initiated: settings.allow_idp_initiated.nullable(),
    default_role: settings.default_role,
  })
  .partial()
  .describe("Null clears `slo_url` and `default_role`, and leaves any other field as it is");
export type SamlProviderChange = z.infer<typeof samlProviderChange>;

export const publicSamlProvider = z.object({
  id: uuid,
  name: z.string(),
  workspace_id: uuid,
  org_id: uuid.describe("The same as `workspace_id`"),
});

export const samlProvider = publicSamlProvider
  .extend({
    ...settings,
    max_role: role.describe("The highest role that it signs in: that of whoever last chose what it trusts"),
    certificates: z.array(z.object({ subject: z.string(), fingerprint: z.string(), expires_at: timestamp })),
    sp: z
      .object({
        entity_id: z.string(),
        metadata_url: z.string(),
        acs_url: z.string(),
        slo_url: z.string(),
        start_url: z.string(),
      })
      .describe("This server's side, to enter at the identity provider"),
    created_at: timestamp,
    updated_at: timestamp,
    last_used_at: timestamp.nullable(),
  })
  .meta({ id: "SamlProvider" });
export type SamlProvider = z.infer<typeof samlProvider>;

const relayState = z.string().max(4000).optional();
export const samlResponseForm = z.object({ SAMLResponse: z.string().min(1), RelayState: relayState });
export const samlRequestForm = z.object({ SAMLRequest: z.string().min(1), RelayState: relayState });
export const samlRequestQuery = samlRequestForm.extend({
  SigAlg: z.string().optional(),
  Signature: z.string().optional(),
});
