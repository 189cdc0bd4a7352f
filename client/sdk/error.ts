import type { JsonObject } from "../../server/contract/json.ts";

/**
 * Every failure of the SDK but an abort, which rejects with its signal's reason.
 *
 * @example
 * if (error instanceof ControlBusError && error.code === "vetoed") console.log(error.problem.command_id);
 */
export class ControlBusError extends Error {
  override readonly name = "ControlBusError";
  /** The HTTP status, or 0 when there was no HTTP reply. */
  readonly status: number;
  readonly code: string;
  readonly detail: string;
  /** Every member of the problem, such as `command_id` on `vetoed`. */
  readonly problem: JsonObject;
  /** From the reply's `Retry-After`. */
  readonly retryAfterSeconds: number | null;

  constructor(
    problem: JsonObject & { status?: number; code: string; detail: string },
    options: ErrorOptions & { retryAfterSeconds?: number | null } = {},
  ) {
    super(problem.detail, options);
    this.status = problem.status ?? 0;
    this.code = problem.code;
    this.detail = problem.detail;
    this.problem = problem;
    this.retryAfterSeconds = options.retryAfterSeconds ?? null;
  }

  /** The error itself if it is one of these, else one with this code that has it as its cause. */
  static from(error: unknown, code: string): ControlBusError {
    if (error instanceof ControlBusError) return error;
    return new ControlBusError({ code, detail: messageOf(error) }, { cause: error });
  }

  /** A copy whose problem has more members. */
  with(members: JsonObject): ControlBusError {
    const { status, code, detail } = this;
    return new ControlBusError({ ...this.problem, ...members, status, code, detail }, this);
  }
}

export function messageOf(error: unknown): string {
  if (typeof error !== "object" || error === null) return String(error);
  return "message" in error && typeof error.message === "string"
    ? error.message
    : "An error without a message";
}
