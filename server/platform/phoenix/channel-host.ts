import type { Logger } from "pino";
import type { Clock } from "../clock.ts";
import type { CloseCause } from "./close-codes.ts";
import type { Codec } from "./codec.ts";
import type { Limits } from "./limits.ts";
import type { Routes } from "./routes.ts";
import type { Subscriptions } from "./subscriptions.ts";
import type { Frame } from "./transport.ts";
import type { RefusalListener, Socket } from "./types.ts";

/** What all the connections of an endpoint share. */
export interface Hub<Identity> {
  readonly routes: Routes<Identity>;
  readonly subscriptions: Subscriptions;
  readonly limits: Limits;
  readonly clock: Clock;
  readonly log: Logger;
  readonly refusals?: RefusalListener<Identity>;
  /** Called once for each connection, when it has closed. */
  forget(socket: Socket<Identity>, cause: CloseCause): void;
}

/** A connection as its channels see it. */
export interface ChannelHost<Identity> extends Socket<Identity> {
  readonly hub: Hub<Identity>;
  readonly codec: Codec;
  send(frame: Frame): void;
  /** Closes the connection because too much is waiting to be sent. */
  overflow(): void;
  /** The topic's channel has ended. */
  release(topic: string): void;
  /** A message of this size now waits for its reply. */
  replyPending(bytes: number): void;
  replySettled(bytes: number): void;
}
