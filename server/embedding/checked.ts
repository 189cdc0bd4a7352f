import type { z } from "zod";
import { describeIssues } from "../contract/describe-issues.ts";
import { invalid } from "../platform/problem.ts";

/** Checks a plugin's argument as a route would check a request's. */
export function checked<Schema extends z.ZodType>(
  schema: Schema,
  value: unknown,
  name: string,
): z.output<Schema> {
  const result = schema.safeParse(value);
  if (!result.success) throw invalid(describeIssues(result.error.issues, name));
  return result.data;
}
