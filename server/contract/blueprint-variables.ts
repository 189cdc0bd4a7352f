import type { Blueprint } from "./blueprints.ts";
import { isJsonObject, type JsonObject } from "./json.ts";

const SECRETS = /^(network_admin_token|audit_export\.token|identity_provider\.secret)$/;
const ADDRESSES = /^(audit_export\.endpoint|webhooks\[\d+\]\.url|identity_provider\.(url|issuer|client_id))$/;
/** `$${`, `${NAME}`, `${NAME:-default}`, or a `${` that begins none of them. */
const REFERENCE = /\$\$\{|\$\{(?:([A-Za-z_]\w*)(?::-([^{}]*))?\})?/g;

type Rewrite = (text: string, path: string) => string | undefined;

/** Copies a blueprint, rewriting the fields that take variables. Any other text, such as a rule, is left as it is. */
function rewriteFields(document: object, rewrite: Rewrite): JsonObject {
  function visit(value: unknown, path: string): unknown {
    if (typeof value === "string")
      return SECRETS.test(path) || ADDRESSES.test(path) ? rewrite(value, path) : value;
    if (Array.isArray(value)) return value.map((item, index) => visit(item, `${path}[${index}]`));
    if (!isJsonObject(value)) return value;
    const entries = Object.entries(value).map(([key, item]) => [
      key,
      visit(item, path ? `${path}.${key}` : key),
    ]);
    return Object.fromEntries(entries.filter(([, item]) => item !== undefined));
  }
  return visit(document, "") as JsonObject;
}

export function variablesOf(document: JsonObject): string[] {
  const names = new Set<string>();
  rewriteFields(document, (text) => {
    for (const [, name] of text.matchAll(REFERENCE)) if (name) names.add(name);
    return text;
  });
  return [...names];
}

/** Puts in the variables' values. A field that comes out empty is left out, which keeps a stored secret. */
export function fillVariables(document: JsonObject, values: Record<string, string | undefined>): JsonObject {
  return rewriteFields(document, (text, path) => {
    const filled = text.replace(REFERENCE, (match, name?: string, fallback?: string) => {
      if (match === "$${") return "${";
      if (!name) throw new Error(`${path}: write a variable as \${NAME}, or $\${ for those two signs`);
      const value = (Object.hasOwn(values, name) && values[name]) || fallback;
      if (value === undefined) throw new Error(`${path}: the variable ${name} is not set`);
      return value;
    });
    return filled === "" && text !== "" ? undefined : filled;
  });
}

/** The path of a secret that is still a variable, which must not be stored as if it were the secret. */
export function findUnfilledSecret(document: object): string | undefined {
  let found: string | undefined;
  rewriteFields(document, (text, path) => {
    if (SECRETS.test(path) && /^\$\{.*\}$/.test(text)) found ??= path;
    return text;
  });
  return found;
}

/** An export as a file, with a variable for each secret that another server could not do without. */
export function withVariables(exported: Blueprint): JsonObject {
  const file = rewriteFields(exported, (text) => text.replaceAll("${", () => "$${"));
  const refer = (section: unknown, key: string, name: string): unknown =>
    Object.assign(section as JsonObject, { [key]: `\${${name}:-}` });
  if (exported.audit_export?.format === "splunk_hec") refer(file.audit_export, "token", "AUDIT_EXPORT_TOKEN");
  if (exported.identity_provider?.algorithm === "HS256")
    refer(file.identity_provider, "secret", "IDENTITY_PROVIDER_SECRET");
  return file;
}
