import { once } from "node:events";
import { WebSocket } from "ws";

/** Mints a socket token, connects and joins one topic. A refused or unanswered call rejects. */
export async function openChannel(server, token, topic, joinPayload, onEvent) {
  const { dialect, http, port, channels } = server;
  const { socket_token } = await http.post("/socket_tokens", token);
  const socket = new WebSocket(`ws://127.0.0.1:${port}${dialect.path(socket_token)}`, {
    perMessageDeflate: false,
    skipUTF8Validation: true,
  });
  const waiting = new Map();
  let lastRef = 0;
  let tcp;

  socket.once("upgrade", (response) => {
    tcp = response.socket;
  });
  socket.on("message", (bytes) => {
    const { ref, event, payload, answer } = dialect.read(bytes.toString());
    if (answer) socket.send(answer);
    if (event) onEvent(event, payload);
    const call = waiting.get(ref);
    if (!call) return;
    waiting.delete(ref);
    if (payload.status === "ok") call.resolve(payload.response);
    else call.reject(new Error(`${topic} refused a message: ${JSON.stringify(payload)}`));
  });
  await once(socket, "open");

  const send = (ref, text) =>
    new Promise((resolve, reject) => {
      waiting.set(ref, { resolve, reject });
      socket.send(text);
    });
  const channel = {
    call: (event, payload, to = topic) => send(++lastRef, dialect.call(lastRef, to, event, payload)),
    /** The calls that `make` makes leave in one write. */
    together(make) {
      tcp.cork();
      const calls = make();
      tcp.uncork();
      return Promise.all(calls);
    },
    /** As a lost network does: no closing handshake. */
    cut() {
      if (channels.delete(channel)) tcp.resetAndDestroy();
    },
  };
  channels.add(channel);
  socket.on("error", () => {});
  socket.on("close", (code) => {
    if (channels.delete(channel)) server.fail(new Error(`${server.name} closed ${topic} with ${code}`));
  });
  await send(0, dialect.join(topic, joinPayload));
  return channel;
}
