/**
 * Why the server closes a socket. Every stock client reconnects after each of these. 1000 is absent because
 * clients up to 1.8.15 take it as final.
 */
export const CloseCode = {
  /** The application ended the socket, for instance because its access was revoked. */
  disconnected: 1001,
  /** Nothing arrived for too long. `ws` also sends it for a breach of the WebSocket protocol. */
  silent: 1002,
  /** A text message was not UTF-8. */
  invalidText: 1007,
  /** A message came in too many fragments. Sent by `ws`. */
  tooManyFragments: 1008,
  /** A message was over the size limit. */
  messageTooLarge: 1009,
  /** A message was not a Phoenix message of the agreed version. */
  malformed: 1011,
  shutdown: 1012,
  /** The client did not read fast enough. */
  slowReader: 1013,
} as const;

export type CloseCode = (typeof CloseCode)[keyof typeof CloseCode];

const CAUSE_OF_CODE = {
  1001: "disconnected",
  1002: "silent",
  1007: "malformed",
  1008: "too_large",
  1009: "too_large",
  1011: "malformed",
  1012: "shutdown",
  1013: "slow_reader",
} as const satisfies Record<CloseCode, string>;

/** Why a socket ended, whoever ended it: `client` sent a close frame, and `lost` did not. */
export type CloseCause = (typeof CAUSE_OF_CODE)[CloseCode] | "client" | "lost";

export const CLOSE_CAUSES: readonly CloseCause[] = [
  ...new Set(Object.values(CAUSE_OF_CODE)),
  "client",
  "lost",
];

export function causeOfClose(code: CloseCode): CloseCause {
  return CAUSE_OF_CODE[code];
}
