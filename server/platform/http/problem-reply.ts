import { maxHeaderSize, STATUS_CODES } from "node:http";
import type { Socket } from "node:net";
import type { FastifyReply, FastifyRequest } from "fastify";
import { stringifyJson } from "../../contract/json.ts";
import { ProblemError } from "../problem.ts";
import { REQUEST_ID_HEADER } from "./request-id.ts";

export const MAX_BODY_BYTES = 1024 * 1024;

/** A refused body up to this size is read and thrown away. A larger one, or one of unknown size, is cut off. */
const MAX_DISCARDED_BYTES = 16 * 1024 * 1024;

const PROBLEM_TYPE = "application/problem+json";

export function replyWithProblem(error: unknown, request: FastifyRequest, reply: FastifyReply): void {
  const problem = toProblem(error, request);
  if (problem.extensions.retry_after) reply.header("retry-after", problem.extensions.retry_after);
  if (problem.statusCode === 401) reply.header("www-authenticate", "Bearer");
  // Closing on a sender resets the connection: a proxy then loses this reply, and takes the node for dead.
  if (problem.statusCode === 413 && isWorthDiscarding(request)) reply.removeHeader("connection");
  // No hook has run for a path that could not be routed.
  reply.header(REQUEST_ID_HEADER, request.id);
  request.log.debug({ status: problem.statusCode, code: problem.code }, "a request met a problem");
  // Only for a fault of ours, so that two refusals for one cause stay the same bytes.
  const requestId = problem.statusCode >= 500 ? request.id : undefined;
  reply.code(problem.statusCode).type(PROBLEM_TYPE).send(encode(problem, requestId));
}

function isWorthDiscarding({ raw, headers }: FastifyRequest): boolean {
  return !raw.complete && Number(headers["content-length"]) <= MAX_DISCARDED_BYTES;
}

/** Answers what Node could not read as a request, and closes the connection. */
export function refuseUnparsed({ code }: { code: string }, socket: Socket): void {
  if (socket.writable) {
    const problem = explainUnparsed(code);
    const body = encode(problem);
    const status = `HTTP/1.1 ${problem.statusCode} ${STATUS_CODES[problem.statusCode]}`;
    const headers = `content-type: ${PROBLEM_TYPE}\r\ncontent-length: ${body.length}\r\nconnection: close`;
    socket.write(`${status}\r\n${headers}\r\n\r\n${body}`);
  }
  socket.destroy();
}

function explainUnparsed(code: string): ProblemError {
  if (code === "HPE_HEADER_OVERFLOW") {
    return new ProblemError(431, "headers_too_large", `The path and headers are over ${maxHeaderSize} bytes`);
  }
  if (code === "ERR_HTTP_REQUEST_TIMEOUT") {
    return new ProblemError(408, "request_timeout", "The request did not arrive in time");
  }
  return new ProblemError(400, "unreadable", "The request is not valid HTTP/1.1");
}

function encode(
  { statusCode: status, code, message: detail, extensions }: ProblemError,
  requestId?: string,
): Buffer {
  const title = STATUS_CODES[status];
  const more = requestId ? { ...extensions, request_id: requestId } : extensions;
  return Buffer.from(stringifyJson({ type: "about:blank", title, status, code, detail, ...more }));
}

function toProblem(error: unknown, request: FastifyRequest): ProblemError {
  if (error instanceof ProblemError) return error;

  const {
    statusCode = 500,
    code,
    message,
  } = error as { statusCode?: number; code?: string; message: string };
  if (statusCode === 413) {
    return new ProblemError(
      413,
      "payload_too_large",
      `body: is over ${request.routeOptions.bodyLimit} bytes`,
    );
  }
  // Fastify's message for this quotes the address, which may hold a token.
  if (code === "FST_ERR_BAD_URL")
    return new ProblemError(400, "unreadable", "The path is not valid percent-encoding");
  if (statusCode < 500) return new ProblemError(400, "unreadable", message);

  request.log.error({ err: error, route: request.routeOptions.url }, "a request failed");
  return new ProblemError(
    500,
    "internal",
    `The server failed. Its log has the cause under request ${request.id}`,
  );
}
