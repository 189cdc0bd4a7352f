import { z } from "zod";
import { actor } from "./events.ts";
import { approverRole, quorum } from "./policies.ts";
import { jsonObject, pageQuery, text, timestamp, uuid } from "./primitives.ts";

export const DEFAULT_APPROVAL_SECONDS = 24 * 60 * 60;
const MAX_APPROVAL_SECONDS = 30 * DEFAULT_APPROVAL_SECONDS;

const approvalStatus = z.enum(["pending", "approved", "rejected", "expired", "cancelled"]);
export type ApprovalStatus = z.infer<typeof approvalStatus>;

const details = z.union([z.string(), jsonObject], { error: "must be text or a JSON object" });

export const newApprovalRequest = z.strictObject({
  title: text(200),
  details: details.nullish().describe("Text or a JSON object, at most 32,768 bytes as JSON"),
  expires_in_seconds: z.number().min(1).max(MAX_APPROVAL_SECONDS).default(DEFAULT_APPROVAL_SECONDS),
});
export type NewApprovalRequest = z.input<typeof newApprovalRequest>;

export const approvalDecision = z.strictObject({
  decision: z.enum(["approved", "rejected"]),
  comment: text(1000, 0).nullish(),
});
export type ApprovalDecision = z.infer<typeof approvalDecision>;

export const approvalCancellation = approvalDecision.pick({ comment: true });
export type ApprovalCancellation = z.infer<typeof approvalCancellation>;

const heldCommand = z.object({
  id: uuid,
  command_type: z.string(),
  fields_summary: z.string(),
  label: z.string().nullable(),
  priority: z.string(),
  target_summary: z.string().describe("`entity:<slug>`, `group:<tag>`, `selector:<condition>` or `all`"),
  target_count: z.int(),
  payload: jsonObject.nullable().describe("Null past 32,768 bytes: read it from the command"),
});
export type HeldCommand = z.infer<typeof heldCommand>;

const approval = z
  .object({
    by: actor,
    role: approverRole.describe("The role with which it counts"),
    comment: z.string().nullable().describe("The first 200 characters. The log has all of it"),
    at: timestamp,
  })
  .meta({ id: "Approval" });
export type Approval = z.infer<typeof approval>;

export const approvalRequest = z
  .object({
    id: uuid,
    workspace_id: uuid,
    title: z.string(),
    details: details.nullable(),
    status: approvalStatus,
    requested_by: actor,
    command_id: uuid.nullable(),
    command: heldCommand.nullable().describe("What policy holds. Null for a free-standing request"),
    policy_id: uuid.nullable(),
    reason: z.string().nullable().describe("The reason of the rule that holds the command"),
    quorums: z
      .array(quorum.extend({ missing: z.int().describe("How many approvals it still lacks") }))
      .describe("All of them must be met"),
    approvals: z.array(approval).describe("Those that count so far, oldest first"),
    decision: approvalDecision.shape.decision.nullable(),
    decided_by: actor.nullable().describe("Who ended it, in whichever way"),
    comment: z.string().nullable(),
    created_at: timestamp,
    expires_at: timestamp,
    decided_at: timestamp.nullable(),
  })
  .meta({ id: "ApprovalRequest" });
export type ApprovalRequest = z.infer<typeof approvalRequest>;

export const approvalQuery = pageQuery.extend({
  status: approvalStatus.optional(),
  command_id: uuid.optional(),
  requested_by: uuid.optional().describe("The id of an operator or agent"),
});
