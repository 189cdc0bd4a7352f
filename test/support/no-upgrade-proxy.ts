import { once } from "node:events";
import { createServer, request } from "node:http";
import { onTestFinished } from "vitest";

/**
 * A loopback HTTP proxy in front of a test's own server that lets no WebSocket through. It answers an upgrade
 * with 403, or with nothing if `silent`. It stops when the test ends.
 */
export async function startNoUpgradeProxy(serverUrl, { silent = false } = {}) {
  const { port } = new URL(serverUrl);
  const upgrades = [];
  const listener = createServer((incoming, outgoing) => {
    const { method, headers, url: path } = incoming;
    const onward = request({ host: "127.0.0.1", port, method, headers, path, agent: false }, (reply) =>
      reply.pipe(outgoing.writeHead(reply.statusCode, reply.headers)),
    );
    incoming.pipe(onward.on("error", () => outgoing.destroy()));
    outgoing.on("close", () => onward.destroy());
  });
  listener.on("upgrade", (_request, stream) => {
    upgrades.push(stream.on("error", () => stream.destroy()));
    if (!silent) stream.end("HTTP/1.1 403 Forbidden\r\nConnection: close\r\n\r\n");
  });
  await once(listener.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => {
    for (const stream of upgrades) stream.destroy();
    listener.close().closeAllConnections();
  });
  return { url: `http://127.0.0.1:${listener.address().port}`, upgrades };
}
