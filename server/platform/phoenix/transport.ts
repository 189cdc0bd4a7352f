import type { CloseCause, CloseCode } from "./close-codes.ts";

/** One encoded message. A broadcast hands the same instance to every socket of a codec. */
export class Frame {
  /** Text, or the bytes of a binary frame. */
  readonly data: string | Buffer;
  /** `data` behind its WebSocket header, built by the first socket that sends it. */
  websocketBytes: Buffer | null = null;

  constructor(data: string | Buffer) {
    this.data = data;
  }
}

/** Carries one connection's frames. No method throws, and each is harmless after `close`. */
export interface Transport {
  readonly unsentBytes: number;
  send(frame: Frame): void;
  /** Resolves once nothing is left unsent, or the transport has closed. */
  drained(): Promise<void>;
  /** Asks the peer for a sign of life. */
  ping(): void;
  /** Stops taking input. What was already read may still be delivered. */
  pause(): void;
  resume(): void;
  /** Sends what is queued, then closes. */
  close(code: CloseCode, reason?: string): void;
}

/** What a transport tells the connection it carries. */
export interface TransportListener {
  receive(data: Buffer, isBinary: boolean): void;
  /** The peer gave a sign of life other than a message. */
  heard(): void;
  closed(cause: CloseCause): void;
}
