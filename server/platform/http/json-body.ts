import type { FastifyInstance } from "fastify";
import { decodeText } from "../../contract/decode-text.ts";
import { findJsonFault, parseJson } from "../../contract/json.ts";
import { invalid, ProblemError } from "../problem.ts";

const JSON_TYPE = /^application\/([\w.-]+\+)?json\s*(;|$)/i;

/** Reads a body as lossless JSON, unless its route takes `rawBody`. An empty one is no body, whatever type it claims. */
export function readBodiesAsJson(server: FastifyInstance): void {
  server.removeAllContentTypeParsers();
  server.addContentTypeParser<Buffer>("*", { parseAs: "buffer" }, (request, bytes, done) => {
    let body: unknown;
    request.bodyBytes = bytes.length;
    if (request.routeOptions.config.rawBody) return done(null, bytes);
    try {
      body = bytes.length === 0 ? undefined : parseBody(bytes, request.headers["content-type"]);
    } catch (error) {
      return done(error as Error);
    }
    done(null, body);
  });
}

function parseBody(bytes: Buffer, contentType = ""): unknown {
  if (!JSON_TYPE.test(contentType)) {
    throw new ProblemError(400, "unreadable", "Content-Type: must be application/json");
  }
  let body: unknown;
  try {
    body = parseJson(decodeText(bytes));
  } catch (error) {
    throw new ProblemError(400, "unreadable", `body: ${describeUnreadable(error)}`);
  }
  const fault = findJsonFault(body);
  if (fault) throw invalid(`body: ${fault}`);
  return body;
}

function describeUnreadable(error: unknown): string {
  if (!(error instanceof SyntaxError)) return "is not UTF-8 or UTF-16 text";
  // The parser's message may quote the body, and with it a password.
  return `is not valid JSON: ${error.message.replace(/,? (\.\.\.)?".*$/s, "")}`;
}
