import type { IncomingMessage, Server } from "node:http";
import type { Duplex } from "node:stream";

/**
 * Serves an upgrade request as plain HTTP, by handing it back to the server without its `Upgrade` header.
 * Once a server listens for upgrades Node diverts all of them, including the `Upgrade: h2c` that Java's
 * HttpClient and `curl --http2` add to ordinary calls.
 */
export function declineUpgrade(server: Server, request: IncomingMessage, stream: Duplex, head: Buffer): void {
  const lines = [`${request.method} ${request.url} HTTP/${request.httpVersion}`];
  for (const [name, values = []] of Object.entries(request.headersDistinct)) {
    // Each pass leaves listeners on the stream, so it is not kept alive for another.
    if (name !== "upgrade" && name !== "connection")
      lines.push(...values.map((value) => `${name}: ${value}`));
  }
  lines.push("connection: close", "", "");
  stream.unshift(Buffer.concat([Buffer.from(lines.join("\r\n"), "latin1"), head]));
  server.emit("connection", stream);
}
