import { LongPoll } from "phoenix";
// A browser bundle gets the few lines that `ws` exports under its `browser` condition, not the library.
import NodeWebSocket from "ws";
import { ControlBusError } from "../error.ts";

export type TransportChoice = "auto" | "websocket" | "longpoll";
export type TransportClass = new (url: string) => object;

// Unless told, `ws` keeps the process alive for 30 s while it closes a dead connection.
const OPTIONS = { closeTimeout: 1000, perMessageDeflate: false };

/** Given its own class, Phoenix would drop the lossless codec and send no heartbeats. */
class WatchedLongPoll extends LongPoll {
  readonly skipHeartbeat = false;
}

/** The transports to try, in order. */
export function transportsFor(choice: TransportChoice): TransportClass[] {
  if (choice === "auto") return [webSocketClass(), WatchedLongPoll];
  if (choice === "websocket") return [webSocketClass()];
  if (choice === "longpoll") return [WatchedLongPoll];
  const detail = "transport: must be auto, websocket or longpoll";
  throw new ControlBusError({ code: "invalid_argument", detail });
}

function webSocketClass(): TransportClass {
  if (!NodeWebSocket.prototype?.terminate) return WebSocket;
  return class extends NodeWebSocket {
    constructor(url: string) {
      super(url, OPTIONS);
    }
  };
}
