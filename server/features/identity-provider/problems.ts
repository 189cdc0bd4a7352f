import { ProblemError } from "../../platform/problem.ts";

export function tokenRefused(cause: string): ProblemError {
  return new ProblemError(401, "unauthorized", `token: ${cause}`);
}

/** Not a refusal: an agent that hears it tries again. */
export function providerUnavailable(cause: string): ProblemError {
  const detail = `The identity provider cannot be used: ${cause}`;
  return new ProblemError(503, "provider_unavailable", detail, { retry_after: 5 });
}
