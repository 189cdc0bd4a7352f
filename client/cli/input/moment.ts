import { InvalidArgumentError } from "commander";
import { duration } from "./values.ts";

/** A time, which the server checks, or a duration from now. The unit is required, or `0200` would be 200 s. */
export function moment(text: string): string {
  if (/^\d{4}-\d\d-\d\d/.test(text)) return text;
  if (/^\d{1,6}(?:\.\d+)?[smhd]$/.test(text))
    return new Date(Date.now() + duration(text) * 1000).toISOString();
  throw new InvalidArgumentError("It must be a time such as 2030-01-01T02:00:00Z, or a duration such as 2h.");
}
