export type OutboundFailure = "refused" | "timeout" | "aborted" | "too_large" | "network";

/** Its message is fit to show to a user: it never holds a URL's path, a header or a body. */
export class OutboundError extends Error {
  readonly reason: OutboundFailure;

  constructor(reason: OutboundFailure, message: string) {
    super(message);
    this.reason = reason;
  }
}

const CAUSES: Record<string, string> = {
  ECONNREFUSED: "The connection was refused",
  ECONNRESET: "The connection was reset",
  ENOTFOUND: "The host name was not found",
  EAI_AGAIN: "The host name could not be looked up",
  UND_ERR_SOCKET: "The connection closed before the reply ended",
  UND_ERR_INVALID_ARG: "A header or the method cannot be sent",
  ERR_INVALID_URL: "The address is not a URL",
};

export function toOutboundError(error: unknown): OutboundError {
  if (error instanceof OutboundError) return error;
  const { code } = (error ?? {}) as { code?: unknown };
  if (typeof code !== "string") return new OutboundError("network", "The call failed");
  const isCertificate = /CERT|SIGNATURE/.test(code);
  const cause = CAUSES[code] ?? (isCertificate ? "The certificate is not trusted" : "The call failed");
  return new OutboundError("network", `${cause} (${code})`);
}
