// A browser bundle gets the few lines that `ws` exports under its `browser` condition, not the library.
import NodeWebSocket from "ws";

// Unless told, `ws` keeps the process alive for 30 s while it closes a dead connection.
const OPTIONS = { closeTimeout: 1000, perMessageDeflate: false };

export function webSocketClass(): new (url: string) => object {
  if (!NodeWebSocket.prototype?.terminate) return WebSocket;
  return class extends NodeWebSocket {
    constructor(url: string) {
      super(url, OPTIONS);
    }
  };
}
