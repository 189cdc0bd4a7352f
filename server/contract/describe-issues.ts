import type { z } from "zod";

const MOST_ISSUES = 10;

/** Names each field and what is wrong with it: `target.id: is required; rules[0].when: ...`. */
export function describeIssues(issues: readonly z.core.$ZodIssue[], whole: string): string {
  return issues
    .flatMap((issue) =>
      issue.code === "unrecognized_keys"
        ? issue.keys.map((key) => `${pathText([...issue.path, key.slice(0, 100)])}: is not a known field`)
        : `${pathText(issue.path) || whole}: ${causeOf(issue)}`,
    )
    .slice(0, MOST_ISSUES)
    .join("; ");
}

function causeOf({ code, message }: z.core.$ZodIssue): string {
  if (code === "invalid_type" && message.endsWith("received undefined")) return "is required";
  return message.replace(/^Invalid input: /, "").replace(/^[A-Z]/, (letter) => letter.toLowerCase());
}

function pathText(path: readonly PropertyKey[]): string {
  return path
    .map((part) => (typeof part === "number" ? `[${part}]` : `.${String(part)}`))
    .join("")
    .replace(/^\./, "");
}
