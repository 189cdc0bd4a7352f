import type { PeerReason } from "../../../contract/federation.ts";
import { OutboundError } from "../../../platform/outbound/outbound-error.ts";
import { SealError } from "../../../platform/secrets.ts";

/** Why a pull failed. Viewers read its message, so it never quotes the peer. */
export class PeerFault extends Error {
  readonly reason: PeerReason;

  constructor(reason: PeerReason, detail: string) {
    super(detail);
    this.reason = reason;
  }
}

/** By the error code that ends an `OutboundError`'s message. */
const NETWORK_REASONS: [RegExp, PeerReason][] = [
  [/ECONNREFUSED|UNREACH/, "network_refused"],
  [/TIMEDOUT|TIMEOUT/, "network_timeout"],
  [/ENOTFOUND|EAI_/, "network_dns"],
  [/CERT|SIGNATURE|SSL|TLS|EPROTO/, "network_tls"],
  [/ECONNRESET|EPIPE/, "network_reset"],
  [/UND_ERR_SOCKET|CONTENT_LENGTH/, "network_eof"],
];

/** Null for an error that is this server's own. */
export function faultOf(error: unknown): PeerFault | null {
  if (error instanceof PeerFault) return error;
  if (error instanceof SealError) return new PeerFault("auth", error.message);
  if (!(error instanceof OutboundError)) return null;
  const { reason, message } = error;
  if (reason === "timeout") return new PeerFault("network_timeout", message);
  if (reason === "refused") return new PeerFault("network_refused", message);
  return new PeerFault(NETWORK_REASONS.find(([code]) => code.test(message))?.[1] ?? "other", message);
}
