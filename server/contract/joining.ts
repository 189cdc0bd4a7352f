import { z } from "zod";
import { email, newMember, role, scopes } from "./access.ts";
import { agent, createdAgent, newAgent } from "./agents.ts";
import { text, timestamp, uuid } from "./primitives.ts";

const token = text(200);
const shownOnce = z.string().describe("Shown only here");
const password = newMember.shape.password.unwrap().describe("The account's own, or a new account's");

export const invite = z
  .object({
    id: uuid,
    workspace_id: uuid,
    workspace_name: z.string(),
    email: z.string(),
    role,
    invited_by: z.string(),
    created_at: timestamp,
    expires_at: timestamp,
  })
  .meta({ id: "Invite" });
export type Invite = z.infer<typeof invite>;
export const createdInvite = invite.extend({ token: shownOnce });
export type CreatedInvite = z.infer<typeof createdInvite>;
export const newInvite = z.strictObject({
  email,
  role: role.optional().describe("The directory's role for this email, or else member"),
});
export type NewInvite = z.input<typeof newInvite>;
export const inviteRedemption = z.strictObject({ token, password });
export type InviteRedemption = z.input<typeof inviteRedemption>;

export const joinToken = z
  .object({
    id: uuid,
    name: z.string(),
    role: role.nullable().describe("Null if it enrols agents"),
    tags: z.array(z.string()),
    scopes,
    ephemeral: z.boolean(),
    max_uses: z.int(),
    uses: z.int(),
    status: z.enum(["active", "used_up", "expired", "revoked"]),
    created_by: z.string(),
    created_at: timestamp,
    expires_at: timestamp,
    revoked_at: timestamp.nullable(),
  })
  .meta({ id: "JoinToken" });
export type JoinToken = z.infer<typeof joinToken>;
export const createdJoinToken = joinToken.extend({ token: shownOnce });
export type CreatedJoinToken = z.infer<typeof createdJoinToken>;
export const newJoinToken = newAgent.pick({ tags: true, scopes: true, ephemeral: true }).extend({
  name: text(200),
  role: role.exclude(["owner"]).nullish().describe("Makes it a token for operators, who get this role"),
  max_uses: z.int().min(1).max(100_000).optional().describe("1 unless given"),
  expires_at: timestamp.optional().describe("In 24 hours unless given, and within 366 days"),
});
export type NewJoinToken = z.input<typeof newJoinToken>;

export const workspaceJoin = z.strictObject({ token: token.optional() }).nullish();
export const joinTokenRedemption = z.strictObject({ token, email, password });
export type JoinTokenRedemption = z.input<typeof joinTokenRedemption>;

export const enrolment = newAgent
  .pick({ name: true, kind: true, external_id: true, public_key: true })
  .extend({ token, slug: newAgent.shape.slug.optional().describe("A random one unless given") });
export type Enrolment = z.input<typeof enrolment>;
export const enrolledAgent = agent.extend({
  credential: createdAgent.shape.credential.nullable().describe("Null if it brought a public key"),
});
export type EnrolledAgent = z.infer<typeof enrolledAgent>;
