import { findJsonFault, isJsonObject, type JsonObject, parseJson } from "../../../server/contract/json.ts";
import { messageOf } from "../../sdk/error.ts";
import { invalidInput } from "../exit.ts";
import type { Terminal } from "../terminal.ts";
import { readText, sourceName } from "./read-text.ts";

/** The object in a JSON or YAML file, or on standard input for `-`. */
export async function readDocument(path: string, terminal: Terminal): Promise<JsonObject> {
  const name = sourceName(path);
  const text = await readText(path, terminal);
  if (text.trim() === "") throw invalidInput(`${name}: is empty`);
  // Broken JSON is often valid YAML with another meaning, so what looks like JSON is read only as JSON.
  const isJson = /\.json$/i.test(path) || (!/\.ya?ml$/i.test(path) && /^\s*[{[]/.test(text));
  return objectIn(name, isJson ? jsonIn(name, text) : await yamlIn(name, text));
}

/** An option's value: JSON, `@file`, or `-` for standard input. */
export async function readObjectOption(name: string, value: string, terminal: Terminal): Promise<JsonObject> {
  if (value === "-" || value.startsWith("@")) return readDocument(value.replace(/^@/, ""), terminal);
  return objectIn(name, jsonIn(name, value));
}

export function jsonIn(name: string, text: string): unknown {
  let value: unknown;
  try {
    value = parseJson(text);
  } catch (error) {
    const cause = messageOf(error).replace(
      /(?: in JSON)? at position (\d+).*/,
      (_, position) => ` on line ${text.slice(0, Number(position)).split("\n").length}`,
    );
    throw invalidInput(`${name}: is not valid JSON: ${cause}`);
  }
  return sendable(name, value);
}

async function yamlIn(name: string, text: string): Promise<unknown> {
  const { LineCounter, parseDocument, visit } = await import("yaml");
  const lineCounter = new LineCounter();
  const options = { intAsBigInt: true, merge: true, resolveKnownTags: false, stringKeys: true, lineCounter };
  const document = parseDocument(text.replace(/\r\n?/g, "\n"), options);
  // To YAML, the `!` of an unquoted `! has(x)` is a tag. Dropping it would turn a rule into its opposite.
  visit(document, {
    Node(_key, { tag, range }) {
      if (!tag?.startsWith("!")) return;
      const { line } = lineCounter.linePos(range?.[0] ?? 0);
      throw invalidInput(`${name}: line ${line} has a YAML tag. Put quotes around text that starts with !`);
    },
  });
  const [fault] = [...document.errors, ...document.warnings];
  if (fault) throw invalidInput(`${name}: is not valid YAML: ${fault.message.replace(/:?\n.*/s, "")}`);

  const narrow = (_key: unknown, item: unknown): unknown =>
    typeof item === "bigint" && Number.isSafeInteger(Number(item)) ? Number(item) : item;
  let value: unknown;
  try {
    value = document.toJS({ reviver: narrow });
  } catch (error) {
    throw invalidInput(`${name}: is not valid YAML: ${messageOf(error)}`);
  }
  return sendable(name, value);
}

/** Refuses what JSON would change on the way, such as an infinite number. */
function sendable(name: string, value: unknown): unknown {
  const fault = findJsonFault(value);
  if (fault) throw invalidInput(`${name}: ${fault}`);
  return value;
}

function objectIn(name: string, value: unknown): JsonObject {
  if (!isJsonObject(value)) throw invalidInput(`${name}: must hold one object`);
  return value;
}
