import { z } from "zod";
import { commandOutcome, commandStatus } from "./commands.ts";
import { pageQuery, uuid } from "./primitives.ts";

export const AUDIT_RING_SIZE = 500;

export const auditEntry = z
  .object({
    sim_time: z.number().describe("When the command was issued, in Unix seconds"),
    command_id: uuid,
    target: z.string(),
    fields_summary: z.string(),
    label: z.string().nullable(),
    issued_by: z.string(),
    principal_id: uuid,
    status: commandStatus,
    audit_diff: z.string().nullable().describe("The values that agents have applied: `max_speed: 2 → 1.2`"),
    outcome: commandOutcome.nullable(),
    reason: z.string().nullable(),
  })
  .meta({ id: "AuditEntry" });
export type AuditEntry = z.infer<typeof auditEntry>;

export const auditQuery = pageQuery.extend({
  limit: pageQuery.shape.limit.unwrap().default(AUDIT_RING_SIZE),
});
