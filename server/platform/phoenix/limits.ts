export interface Limits {
  /** One inbound message, whole or in fragments. */
  maxMessageBytes: number;
  /** Data accepted for one socket that the network has not taken. */
  maxUnsentBytes: number;
  maxChannels: number;
  maxMessagesPerSecond: number;
  /** Messages of one socket whose replies are outstanding. Beyond either, further messages wait. */
  maxPendingReplies: number;
  maxPendingBytes: number;
  /** Messages that may wait their turn before the socket is no longer read. */
  maxWaitingMessages: number;
  pingEveryMs: number;
  /** At least twice `pingEveryMs`. */
  silenceMs: number;
  /** How long a shutdown waits for outstanding replies and closing handshakes. */
  shutdownMs: number;
}

export const DEFAULT_LIMITS: Limits = {
  maxMessageBytes: 65_536,
  maxUnsentBytes: 4 * 1024 * 1024,
  maxChannels: 100,
  maxMessagesPerSecond: 5_000,
  maxPendingReplies: 1_024,
  maxPendingBytes: 4 * 1024 * 1024,
  maxWaitingMessages: 64,
  pingEveryMs: 25_000,
  silenceMs: 60_000,
  shutdownMs: 2_000,
};
