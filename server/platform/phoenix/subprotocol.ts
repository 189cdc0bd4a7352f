import { forbidden, type Refusal } from "./refusal.ts";

export const SUBPROTOCOL = "phoenix";

const TOKEN_PREFIX = "base64url.bearer.phx.";
// Despite the prefix the stock client sends the standard alphabet. Both are read.
const BASE64 = /^[\w+/-]*={0,2}$/;

/** Finds the client's `authToken` among the subprotocols that it offers. */
export function readAuthToken(header: string | undefined): string | null | Refusal {
  if (header === undefined) return null;
  const offered = header.split(",").map((name) => name.trim());
  if (!offered.includes(SUBPROTOCOL)) {
    return forbidden("unsupported_subprotocol", `Sec-WebSocket-Protocol must offer "${SUBPROTOCOL}"`);
  }
  const encoded = offered.find((name) => name.startsWith(TOKEN_PREFIX))?.slice(TOKEN_PREFIX.length);
  if (encoded === undefined) return null;
  if (!BASE64.test(encoded)) {
    return forbidden("invalid_auth_token", "The token in Sec-WebSocket-Protocol is not base64");
  }
  return Buffer.from(encoded, "base64").toString();
}
