import { OutboundError } from "../../platform/outbound/outbound-error.ts";
import { ProblemError } from "../../platform/problem.ts";

interface LibraryError extends Error {
  /** An OAuth error code, and the provider's words for it. */
  error?: unknown;
  error_description?: unknown;
}

function chainOf(error: unknown): LibraryError[] {
  return error instanceof Error ? [error, ...chainOf(error.cause)] : [];
}

/** The most exact cause that openid-client gives. Never a reply's body, which may hold tokens. */
export function causeOf(error: unknown): string {
  const chain = chainOf(error).filter((link) => !(link instanceof SyntaxError));
  const last = chain.at(-1);
  if (!last) return "The reply could not be read";
  if (typeof last.error === "string") {
    const words =
      typeof last.error_description === "string" ? ` (${last.error_description.slice(0, 200)})` : "";
    return last.error.slice(0, 60) + words;
  }
  const { status } = last.cause instanceof Response ? last.cause : (last as { status?: number });
  if (status === 401) return "It answered 401. Check the client id, the secret and client_auth";
  return status && status !== 200 ? `It answered ${status}` : last.message;
}

export function providerUnavailable(error: unknown): ProblemError {
  const detail = `The provider cannot be reached. ${causeOf(error)}`;
  return new ProblemError(503, "provider_unavailable", detail, { retry_after: 5 });
}

export function signInFailure(error: unknown): ProblemError {
  if (chainOf(error).some((link) => link instanceof OutboundError)) return providerUnavailable(error);
  return new ProblemError(403, "provider_refused", `The provider did not sign you in. ${causeOf(error)}`);
}
