import type { JsonObject } from "../../../server/contract/json.ts";
import type { Terminal } from "../terminal.ts";
import { jsonIn, objectIn, parseDocumentText } from "./parse-document.ts";
import { readText, sourceName } from "./read-text.ts";

export { jsonIn };

/** The object in a JSON or YAML file, or on standard input for `-`. */
export async function readDocument(path: string, terminal: Terminal): Promise<JsonObject> {
  return parseDocumentText(sourceName(path), await readText(path, terminal));
}

/** An option's value: JSON, `@file`, or `-` for standard input. */
export async function readObjectOption(name: string, value: string, terminal: Terminal): Promise<JsonObject> {
  if (value === "-" || value.startsWith("@")) return readDocument(value.replace(/^@/, ""), terminal);
  return objectIn(name, jsonIn(name, value));
}
