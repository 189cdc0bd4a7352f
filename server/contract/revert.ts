import { z } from "zod";
import { command, priority, seconds } from "./commands.ts";
import { commandPreview, issueQuery } from "./preview.ts";
import { text, uuid } from "./primitives.ts";

export const MAX_LISTED_SKIPS = 1000;

export const revertRequest = z.strictObject({
  label: text(1000, 0).optional(),
  priority: priority.default("normal").describe("Only an urgent one passes a freeze"),
  timeout_seconds: seconds.optional().describe("To acknowledge. The reverted command's unless given."),
});
export type RevertRequest = z.output<typeof revertRequest>;
export type NewRevert = z.input<typeof revertRequest>;

const skippedField = z
  .object({
    service_agent_id: uuid,
    service_agent_slug: z.string(),
    field: z.string(),
    reason: z.enum(["changed_since", "no_earlier_value", "change_pending", "still_running", "agent_deleted"]),
  })
  .meta({ id: "SkippedField" });
export type SkippedField = z.infer<typeof skippedField>;

export const skips = z.object({
  skipped: z.array(skippedField).describe(`The first ${MAX_LISTED_SKIPS} fields that are left alone`),
  skipped_count: z.int(),
});
export type Skips = z.infer<typeof skips>;

export const revert = command.extend(skips.shape).meta({ id: "Revert" });
export type Revert = z.infer<typeof revert>;

export const revertQuery = issueQuery.pick({ dry_run: true });
export const revertPreview = commandPreview.extend(skips.shape).meta({ id: "RevertPreview" });
export type RevertPreview = z.infer<typeof revertPreview>;
