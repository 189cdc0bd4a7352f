import type { Target } from "../../../contract/commands.ts";
import type { Command } from "../../../platform/store/models.ts";
import { shorten } from "./fields.ts";

const MAX_SELECTOR_SUMMARY = 200;

/** What `target_id` holds: an agent, a tag or a selector's condition. */
export function targetIdOf(target: Target): string | null {
  if (target.type === "all") return null;
  return target.type === "selector" ? target.when : target.id;
}

/** One line, for the audit ring and an approval's title. */
export function summariseTarget(target: Target): string {
  if (target.type === "all") return "all";
  if (target.type !== "selector") return `${target.type}:${target.id}`;
  return `selector:${shorten(target.when.trim().replace(/\s+/g, " "), MAX_SELECTOR_SUMMARY)}`;
}

export function targetOf({ target_type: type, target_id: id }: Command): Target {
  if (id === null) return { type } as Target;
  return (type === "selector" ? { type, when: id } : { type, id }) as Target;
}
