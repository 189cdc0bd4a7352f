import { stringifyJson } from "../../server/contract/json.ts";
import type { PreviewedTarget } from "../../server/contract/preview.ts";

/** `max_speed: 2 → 1.2`, as the audit ring has it. Empty for a command that sets no fields. */
export function describeValues({ before, after }: Pick<PreviewedTarget, "before" | "after">): string {
  if (!before || !after) return "";
  const earlier = (name: string): string =>
    Object.hasOwn(before, name) ? stringifyJson(before[name]) : "unset";
  return Object.entries(after)
    .map(([name, value]) => `${name}: ${earlier(name)} → ${stringifyJson(value)}`)
    .join(", ");
}
