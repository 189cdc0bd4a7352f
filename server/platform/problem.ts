import type { JsonObject } from "../contract/json.ts";

/** A refusal that the caller is told about, as RFC 9457 over HTTP. Any other error is a fault of ours. */
export class ProblemError extends Error {
  readonly statusCode: number;
  readonly code: string;
  readonly extensions: JsonObject;

  /** An extension named `retry_after` (seconds) also becomes the `Retry-After` header. */
  constructor(statusCode: number, code: string, detail: string, extensions: JsonObject = {}) {
    super(detail);
    this.statusCode = statusCode;
    this.code = code;
    this.extensions = extensions;
  }
}

/** Also the answer for another workspace's resource. */
export function notFound(resource: string): ProblemError {
  return new ProblemError(404, "not_found", `This workspace has no such ${resource}`);
}

export function forbidden(detail: string): ProblemError {
  return new ProblemError(403, "forbidden", detail);
}

export function invalid(detail: string): ProblemError {
  return new ProblemError(422, "invalid", detail);
}

export function unavailable(detail: string): ProblemError {
  return new ProblemError(503, "unavailable", detail, { retry_after: 1 });
}

/** Nothing was stored, and the same call may be made again. */
export function overloaded(detail: string): ProblemError {
  return new ProblemError(503, "overloaded", detail, { retry_after: 1 });
}
