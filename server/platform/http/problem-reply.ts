import { STATUS_CODES } from "node:http";
import type { FastifyReply, FastifyRequest } from "fastify";
import { stringifyJson } from "../../contract/json.ts";
import { ProblemError } from "../problem.ts";

export const MAX_BODY_BYTES = 1024 * 1024;

export function replyWithProblem(error: unknown, request: FastifyRequest, reply: FastifyReply): void {
  const { statusCode: status, code, message: detail, extensions } = toProblem(error, request);
  if (extensions.retry_after) reply.header("retry-after", extensions.retry_after);
  if (status === 401) reply.header("www-authenticate", "Bearer");
  const body = { type: "about:blank", title: STATUS_CODES[status], status, code, detail, ...extensions };
  reply
    .code(status)
    .type("application/problem+json")
    .send(Buffer.from(stringifyJson(body)));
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
