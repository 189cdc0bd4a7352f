import { once } from "node:events";
import { connect, createServer } from "node:net";
import { Receiver } from "ws";

/**
 * A loopback proxy in front of a test's own server, whose connections the test can cut or stall. It reads along:
 * `seen` holds each WebSocket message, and each chunk of HTTP, as `{to: "server" | "client", text}`.
 *
 * @example
 * const proxy = await startTcpProxy(server.url);
 * const cut = proxy.cutAt("server", "command.complete"); // That report never arrives.
 */
export async function startTcpProxy(serverUrl) {
  const port = Number(new URL(serverUrl).port);
  const pairs = new Set();
  const traps = new Set();
  const seen = [];
  let refusing = false;

  function relay(from, onward, to, pair) {
    let frames = null;
    const texts = [];
    from.on("data", (chunk) => {
      if (pair.stalled) return;
      if (frames) {
        // A copy, because the receiver unmasks in place.
        frames.write(Buffer.from(chunk));
      } else {
        texts.push(chunk.toString());
        if (/^upgrade: websocket\r$/im.test(texts[0])) {
          frames = new Receiver({ isServer: to === "server" });
          frames.on("message", (data) => texts.push(data.toString())).on("error", pair.cut);
        }
      }
      const messages = texts.splice(0);
      for (const trap of traps) {
        if (trap.to !== to || !messages.some((text) => text.match(trap.pattern))) continue;
        traps.delete(trap);
        pair.cut();
        return trap.sprung();
      }
      seen.push(...messages.map((text) => ({ to, text })));
      onward.write(chunk);
    });
    from.on("error", () => from.destroy());
    from.on("close", () => {
      if (pair.stalled) return;
      onward.end();
      if (onward.destroyed) pairs.delete(pair);
    });
  }

  const listener = createServer({ noDelay: true }, (client) => {
    if (refusing) return client.destroy();
    const server = connect({ port, host: "127.0.0.1", noDelay: true });
    const pair = {
      stalled: false,
      cut() {
        client.destroy();
        server.destroy();
        pairs.delete(pair);
      },
    };
    pairs.add(pair);
    relay(client, server, "server", pair);
    relay(server, client, "client", pair);
  });
  await once(listener.listen(0, "127.0.0.1"), "listening");

  function cut() {
    for (const pair of pairs) pair.cut();
  }

  return {
    url: `http://127.0.0.1:${listener.address().port}`,
    seen,
    /** Ends every open connection at once. */
    cut,
    /** Loses the next message to that side that matches, and cuts its connection. Resolves when it has. */
    cutAt: (to, pattern) => new Promise((sprung) => traps.add({ to, pattern, sprung })),
    /** The open connections carry nothing more, and neither end is told. New ones work. */
    stall() {
      for (const pair of pairs) pair.stalled = true;
    },
    /** Cuts, and turns new connections away until `up`. */
    down() {
      refusing = true;
      cut();
    },
    up() {
      refusing = false;
    },
    async stop() {
      cut();
      await once(listener.close(), "close");
    },
  };
}
