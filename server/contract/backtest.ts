import { z } from "zod";
import { MAX_RULES, quorum, rule, ruleEffect } from "./policies.ts";
import { text, timestamp, uuid } from "./primitives.ts";

const MAX_COMMANDS = 1000;

export const backtestRequest = z.strictObject({
  rules: z.array(rule).max(MAX_RULES),
  limit: z
    .int()
    .min(1)
    .max(MAX_COMMANDS)
    .default(MAX_COMMANDS)
    .describe("How many of the newest commands to judge"),
  cursor: text(100).optional().describe("An earlier reply's `next_cursor`, to go on with older commands"),
});
export type BacktestRequest = z.input<typeof backtestRequest>;

const backtestMatch = z
  .object({
    command_id: uuid,
    issued_at: timestamp,
    issued_by: z.string(),
    command_type: z.string(),
    fields_summary: z.string(),
    label: z.string().nullable(),
    target_summary: z.string(),
    target_count: z.int(),
    verdict: ruleEffect.describe("What the draft would have done"),
    reason: z.string(),
    quorums: z.array(quorum).describe("What an approval would have taken, beyond one member"),
    actual_verdict: z
      .enum(["allow", ...ruleEffect.options])
      .describe("Whether it was vetoed at issue, or ever held"),
  })
  .meta({ id: "BacktestMatch" });
export type BacktestMatch = z.infer<typeof backtestMatch>;

export const backtest = z
  .object({
    evaluated: z.int().describe("How many commands were judged"),
    vetoed: z.int(),
    held: z.int(),
    allowed: z.int(),
    matches: z.array(backtestMatch).describe("The vetoed and held ones, newest first"),
    oldest_issued_at: timestamp.nullable(),
    agent_state: z.literal("present").describe("Agents were read as they are now, not as they were"),
    note: z.string().describe("The same, for people"),
    deleted_agents: z.int().describe("Targets that no longer exist, which conditions on `agent` skipped"),
    stopped_early: z.boolean().describe("It ran out of work or time before `limit`"),
    next_cursor: z.string().nullable().describe("Set if there are older commands"),
  })
  .meta({ id: "Backtest" });
export type Backtest = z.infer<typeof backtest>;
