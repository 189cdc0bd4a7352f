import type { Field } from "../../../contract/commands.ts";
import { parseJsonObject } from "../../../contract/json.ts";

/** The fields of a stored `set_fields` payload. */
export function fieldsIn(payloadJson: string): Field[] {
  return parseJsonObject(payloadJson).fields as Field[];
}
