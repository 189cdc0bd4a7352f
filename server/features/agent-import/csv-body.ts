import { z } from "zod";
import { ProblemError } from "../../platform/problem.ts";

/** Windows labels a .csv file as Excel's. */
const CSV_TYPE = /^(text\/(csv|plain|tab-separated-values)|application\/(csv|vnd\.ms-excel))\s*(;|$)/i;

export const csvBody = z
  .unknown()
  .refine((body) => body instanceof Uint8Array && body.length > 0, "is empty")
  .meta({
    type: "string",
    description: "A header with slug, name, kind and tags, then a row for each agent",
  }) as z.ZodType<Uint8Array>;

/** The `charset` of a CSV body. Throws 400 for a body of another type. */
export function csvCharset(contentType = ""): string | undefined {
  if (!CSV_TYPE.test(contentType))
    throw new ProblemError(400, "unreadable", "Content-Type: must be text/csv");
  return /;\s*charset="?([^\s";]+)/i.exec(contentType)?.[1];
}
