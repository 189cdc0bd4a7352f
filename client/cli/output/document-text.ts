import { printable, printableJson } from "./text.ts";

/** A file's text that is safe to show on a terminal, and reads back as the same value. */
export async function documentText(value: object, format: "json" | "yaml"): Promise<string> {
  if (format === "json") return `${printableJson(value, 2)}\n`;
  const { Document, visit } = await import("yaml");
  const document = new Document(value, { aliasDuplicateObjects: false });
  // Only between double quotes does YAML read an escape.
  visit(document, {
    Scalar(_key, node) {
      if (typeof node.value === "string" && printable(node.value) !== node.value) node.type = "QUOTE_DOUBLE";
    },
  });
  return document.toString({ lineWidth: 0, doubleQuotedAsJSON: true }).split("\n").map(printable).join("\n");
}
