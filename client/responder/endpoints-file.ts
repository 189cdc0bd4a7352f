import { RE2JS } from "re2js";
import { type Document, isMap, isNode, isScalar, isSeq, LineCounter, parseDocument, visit } from "yaml";
import { z } from "zod";
import { describeIssues } from "../../server/contract/describe-issues.ts";
import { GATEWAY_REQUEST, isPort, portCapability } from "../../server/contract/gateway.ts";
import { text } from "../../server/contract/primitives.ts";
import { failure } from "../gateway/http-message.ts";
import { messageOf } from "../sdk/error.ts";

/** Each becomes a capability, of which an agent may declare 256. */
const MAX_ENDPOINTS = 200;
export const MAX_PORTS = 50;

export interface Endpoint {
  name: string;
  url: string;
  method: "GET" | "POST";
  pattern: RE2JS | undefined;
  timeoutSeconds: number;
}

export interface Services {
  endpoints: Endpoint[];
  ports: number[];
}

const address = z
  .string()
  .refine(
    (value) => /^https?:\/\//i.test(value) && URL.canParse(value),
    "must be an http:// or https:// address",
  );

// RE2, since the text comes from callers and a backtracking engine can take hours over it.
const pattern = z
  .string()
  .max(1000)
  .transform((source, context) => {
    try {
      return source === "" ? undefined : RE2JS.compile(source);
    } catch (error) {
      context.addIssue({ code: "custom", message: `is not an RE2 pattern: ${messageOf(error)}` });
      return z.NEVER;
    }
  });

const entry = z
  .strictObject({
    name: text(200).refine(
      (name) => !name.startsWith("gateway.") && name !== portCapability(Number(name.split(":")[1])),
      `is reserved for the gateway, as are ${GATEWAY_REQUEST} and port:N`,
    ),
    link: address.optional(),
    url: address.optional(),
    arg_regex: pattern.nullish(),
    method: z.enum(["GET", "POST"]).default("GET"),
    timeout_seconds: z.int().min(1).max(3600).default(60),
    description: z.string().optional(),
  })
  .refine(({ link, url }) => (link === undefined) !== (url === undefined), "needs either link or url");

const file = z
  .strictObject({
    commands: z.array(entry).nullish(),
    endpoints: z.array(entry).nullish(),
    ports: z.array(z.custom<number>(isPort, "must be a port from 1 to 65535")).max(MAX_PORTS).nullish(),
  })
  .check(({ value, issues }) => {
    const names = new Set<string>();
    for (const list of ["commands", "endpoints"] as const) {
      for (const [index, { name }] of (value[list] ?? []).entries()) {
        const refuse = (message: string): void =>
          void issues.push({ code: "custom", input: name, path: [list, index, "name"], message });
        if (names.has(name)) refuse("is used twice");
        else if (names.add(name).size > MAX_ENDPOINTS)
          refuse(`is past the limit of ${MAX_ENDPOINTS} entries`);
      }
    }
  });

/** Throws the first fault, with its line. */
export function readEndpoints(name: string, source: string): Services {
  const lineCounter = new LineCounter();
  const refuse = (offset: number, cause: string): never => {
    throw failure("invalid_argument", `${name}: line ${lineCounter.linePos(offset).line || 1}: ${cause}`);
  };
  const document = parseDocument(source.replace(/\r\n?/g, "\n"), {
    lineCounter,
    merge: true,
    prettyErrors: false,
  });
  const [fault] = [...document.errors, ...document.warnings];
  if (fault) refuse(fault.pos[0], `is not valid YAML: ${fault.message}`);
  visit(document, {
    Alias(_key, alias) {
      if (!alias.resolve(document)) refuse(alias.range?.[0] ?? 0, `no anchor is named ${alias.source}`);
    },
  });

  let content: unknown;
  try {
    content = document.toJS() ?? {};
  } catch (error) {
    refuse(0, `is not valid YAML: ${messageOf(error)}`);
  }
  const { data, error } = file.safeParse(content);
  if (!data) {
    const placed = error.issues.map((issue) => {
      const keys = issue.code === "unrecognized_keys" ? issue.keys.slice(0, 1) : [];
      return { issue, offset: offsetOf(document, [...issue.path, ...keys]) };
    });
    const { issue, offset } = placed.reduce((first, next) => (next.offset < first.offset ? next : first));
    return refuse(offset, describeIssues([issue], "the file"));
  }
  const endpoints = [...(data.commands ?? []), ...(data.endpoints ?? [])].map((read) => ({
    name: read.name,
    url: read.link ?? read.url ?? "",
    method: read.method,
    pattern: read.arg_regex ?? undefined,
    timeoutSeconds: read.timeout_seconds,
  }));
  const ports = data.ports ?? [];
  if (endpoints.length + ports.length === 0) refuse(0, "lists no commands, endpoints or ports");
  return { endpoints, ports };
}

/** Where the deepest part of `path` that the file has begins. */
function offsetOf({ contents }: Document, path: PropertyKey[]): number {
  let node: unknown = contents;
  let offset = contents?.range?.[0] ?? 0;
  for (const step of path) {
    const pair = isMap(node)
      ? node.items.find(({ key }) => isScalar(key) && `${key.value}` === step)
      : undefined;
    node = isSeq(node) ? node.items[Number(step)] : pair?.value;
    const start = pair?.key ?? node;
    if (isNode(start)) offset = start.range?.[0] ?? offset;
  }
  return offset;
}
