import { type Command, type NewCommand, stringifyJson } from "../../../sdk/index.ts";

const MAX_SUMMARY = 120;

/** A command's type, or the fields that it sets. */
export function summaryOf({
  command_type,
  fields,
  revert_of,
}: {
  revert_of?: string | null;
  command_type?: string;
  fields?: NewCommand["fields"] | null;
}): string {
  if (revert_of && !fields?.length) return "Each agent's earlier values";
  const text =
    fields?.map(({ name, value }) => `${name}=${stringifyJson(value)}`).join(", ") ?? command_type ?? "";
  return text.length > MAX_SUMMARY ? `${text.slice(0, MAX_SUMMARY)}…` : text;
}

export function unfinishedOf({ queued, dispatched, accepted, running }: Command["counts"]): number {
  return queued + dispatched + accepted + running;
}

/** One word for how a command stands: its outcome once it has one, else whether it has arrived. */
export function standingOf({ status, outcome, counts, target_count }: Command): string {
  if (outcome) return counts.timed_out === target_count ? "timed_out" : outcome;
  return status === "pending" ? "pending" : "running";
}
