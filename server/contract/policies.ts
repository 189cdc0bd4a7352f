import { z } from "zod";
import { text, timestamp, uuid } from "./primitives.ts";

export const MAX_POLICIES = 100;
export const MAX_RULES = 100;
const MAX_APPROVERS = 10;

export const ruleEffect = z.enum(["veto", "require_approval"]);
export type RuleEffect = z.infer<typeof ruleEffect>;

export const approverRole = z.enum(["member", "admin", "owner"]);
export type ApproverRole = z.infer<typeof approverRole>;

const policyMode = z.enum(["enforce", "shadow"]);
export type PolicyMode = z.infer<typeof policyMode>;

/** What one rule asks of an approval. */
export const quorum = z
  .object({
    approvers: z.int().describe("How many different people must approve"),
    approver_role: approverRole.describe("The least role of each"),
    reason: z.string().nullable(),
    policy_id: uuid.nullable(),
  })
  .meta({ id: "Quorum" });
export type Quorum = z.infer<typeof quorum>;

export const rule = z
  .strictObject({
    effect: ruleEffect,
    reason: text(1000),
    when: text(4096).optional().describe("A CEL condition on `command`, `agent`, `principal` and `now`"),
    field: text(200).optional().describe("Instead of `when`: matches a value outside `min` to `max`"),
    min: z.number().optional(),
    max: z.number().optional(),
    approvers: z
      .int()
      .min(1)
      .max(MAX_APPROVERS)
      .optional()
      .describe("How many different people must approve; 1 unless given"),
    approver_role: approverRole.optional().describe("The least role of each approver; `member` unless given"),
  })
  .meta({ id: "Rule" });
export type Rule = z.infer<typeof rule>;

export const newPolicy = z.strictObject({
  name: text(200),
  enabled: z.boolean().optional().describe("True unless given"),
  mode: policyMode.optional().describe("`enforce` unless given. In `shadow` the rules only log"),
  rules: z.array(rule).max(MAX_RULES),
});
export type NewPolicy = z.input<typeof newPolicy>;

export const policyChange = newPolicy.partial();
export type PolicyChange = z.input<typeof policyChange>;

export const policy = z
  .object({
    id: uuid,
    workspace_id: uuid,
    name: z.string(),
    enabled: z.boolean(),
    mode: policyMode,
    rules: z.array(rule),
    created_at: timestamp,
    updated_at: timestamp,
  })
  .meta({ id: "Policy" });
export type Policy = z.infer<typeof policy>;

/** A rule that is still being written. */
const draftRule = rule.partial({ effect: true }).extend({ reason: text(1000, 0).optional() });
export type DraftRule = z.infer<typeof draftRule>;

export const ruleCheck = z.strictObject({ rules: z.array(draftRule).max(MAX_RULES) });

const ruleError = z
  .object({
    rule: z.int().describe("Its index in `rules`"),
    key: z.enum(["when", "min", "approvers", "approver_role"]).describe("The part of the rule that is wrong"),
    message: z.string(),
    position: z
      .object({ start: z.int(), end: z.int() })
      .nullable()
      .describe("Offsets into `when`, from 0, in UTF-16 units; `end` is exclusive"),
  })
  .meta({ id: "RuleError" });
export type RuleError = z.infer<typeof ruleError>;

export const ruleCheckResult = z.object({ valid: z.boolean(), errors: z.array(ruleError) });
export type RuleCheckResult = z.infer<typeof ruleCheckResult>;
