import { EventEmitter, once } from "node:events";
import { createServer } from "node:http";

/** The `env` of a test server that may call a receiver. */
export const ALLOW_RECEIVERS = { CONTROLBUS_OUTBOUND_ALLOW: "127.0.0.1" };

/**
 * An HTTP server on loopback that records each request as `{method, path, headers, body}`, and answers 200.
 * An answer is a status, `{status, headers, body}`, "hang", "drop", or a function of the request that returns one.
 *
 * @example
 * const receiver = await startReceiver();
 * receiver.answerNext(500, { status: 429, headers: { "retry-after": "5" } });
 * const [first] = await receiver.received(1);
 */
export async function startReceiver() {
  const requests = [];
  const arrivals = new EventEmitter().setMaxListeners(0);
  const next = [];
  let usual = 200;

  const server = createServer((incoming, response) => {
    const chunks = [];
    incoming.on("data", (chunk) => chunks.push(chunk));
    incoming.on("end", async () => {
      const { method, url: path, headers } = incoming;
      const request = { method, path, headers, body: Buffer.concat(chunks).toString() };
      const answer = next.shift() ?? usual;
      requests.push(request);
      arrivals.emit("request");
      respond(response, typeof answer === "function" ? await answer(request) : answer);
    });
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  const { port } = server.address();

  return {
    url: `http://127.0.0.1:${port}`,
    port,
    requests,

    /** Sets the answer to every request from now on. */
    answer(answer) {
      usual = answer;
    },

    /** Sets the answers to the next requests, one each. */
    answerNext(...answers) {
      next.push(...answers);
    },

    /** All requests, once there are at least `count`. */
    async received(count) {
      while (requests.length < count) await once(arrivals, "request");
      return requests;
    },

    /** Cuts every connection, and refuses new ones until `start`. */
    async stop() {
      const closed = new Promise((resolve) => server.close(resolve));
      server.closeAllConnections();
      await closed;
    },

    /** Listens again on the same port. */
    async start() {
      await once(server.listen(port, "127.0.0.1"), "listening");
    },
  };
}

function respond(response, answer) {
  if (answer === "hang") return;
  if (answer === "drop") return void response.destroy();
  const { status = 200, headers = {}, body = "" } = typeof answer === "number" ? { status: answer } : answer;
  response.writeHead(status, headers);
  response.end(typeof body === "string" || Buffer.isBuffer(body) ? body : JSON.stringify(body));
}
