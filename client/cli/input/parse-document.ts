import { findJsonFault, isJsonObject, type JsonObject, parseJson } from "../../../server/contract/json.ts";
import { messageOf } from "../../sdk/error.ts";
import { invalidInput } from "../exit.ts";

/** The object in JSON or YAML text. It needs nothing of Node, so the dashboard reads a file as the CLI does. */
export async function parseDocumentText(name: string, text: string): Promise<JsonObject> {
  if (text.trim() === "") throw invalidInput(`${name}: is empty`);
  // Broken JSON is often valid YAML with another meaning, so what looks like JSON is read only as JSON.
  const isJson = /\.json$/i.test(name) || (!/\.ya?ml$/i.test(name) && /^\s*[{[]/.test(text));
  return objectIn(name, isJson ? jsonIn(name, text) : await yamlIn(name, text));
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

export function objectIn(name: string, value: unknown): JsonObject {
  if (!isJsonObject(value)) throw invalidInput(`${name}: must hold one object`);
  return value;
}
