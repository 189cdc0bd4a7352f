import { WebSocket } from "ws";
import { parseJson, stringifyJson } from "../../server/contract/json.ts";

export const VERSIONS = ["1.0.0", "2.0.0"];

const WAIT_MS = 10_000;
const BINARY_FIELDS = [
  ["joinRef", "topic", "event"],
  ["joinRef", "ref", "topic", "status"],
  ["topic", "event"],
];

/**
 * Opens a WebSocket that speaks Phoenix with none of the stock client's retries or filters. `url` is the whole
 * path, such as `ws://127.0.0.1:4000/socket/websocket`; other options go to `ws`. A refused handshake rejects
 * with an error that has `status`, `headers` and `body`.
 *
 * @example
 * const socket = await openRawSocket(url, { params: { socket_token } });
 * await socket.join("room:1"); // {status: "ok", response: {}}
 * await socket.call("room:1", "echo", { n: 1 });
 * const { payload } = await socket.next("news");
 */
export function openRawSocket(url, { vsn = "2.0.0", params = {}, protocols = [], ...options } = {}) {
  const query = String(new URLSearchParams(vsn === null ? params : { ...params, vsn }));
  const ws = new WebSocket(`${url}${url.includes("?") ? "&" : "?"}${query}`, protocols, options);
  const socket = new RawSocket(vsn, (data) => ws.send(data));
  socket.ws = ws;
  socket.close = () => {
    ws.close(1000);
    return socket.closed;
  };
  ws.on("message", (data, isBinary) => socket.received(isBinary ? data : String(data)));
  ws.on("close", (code, reason) => socket.ended({ code, reason: String(reason) }));
  return new Promise((resolve, reject) => {
    ws.on("open", () => resolve(socket)).on("error", reject);
    ws.on("unexpected-response", async (_request, response) => {
      const { statusCode: status, headers } = response;
      const body = Buffer.concat(await response.toArray()).toString();
      reject(
        Object.assign(new Error(`Handshake refused with ${status}: ${body}`), { status, headers, body }),
      );
    });
  });
}

/** Messages in both directions are `{joinRef, ref, topic, event, payload}`, whichever codec carries them. */
export class RawSocket {
  /** Messages that no `next` has taken yet. Each has its frame as a hidden `raw`. */
  inbox = [];
  #waiters = new Set();
  #joinRefs = new Map();
  #lastRef = 0;
  #closure = null;
  #resolveClosed;
  /** Resolves to `{code, reason}`. */
  closed = new Promise((resolve) => {
    this.#resolveClosed = resolve;
  });

  constructor(vsn, sendRaw) {
    this.isV2 = String(vsn).startsWith("2.");
    this.sendRaw = sendRaw;
  }

  encode({ joinRef = null, ref = null, topic, event, payload = {} }) {
    if (!this.isV2) return stringifyJson({ topic, event, payload, ref, join_ref: joinRef ?? undefined });
    if (!(payload instanceof Uint8Array)) return stringifyJson([joinRef, ref, topic, event, payload]);
    const fields = [joinRef, ref, topic, event].map((field) => Buffer.from(field ?? ""));
    return Buffer.concat([Buffer.from([0, ...fields.map((field) => field.length)]), ...fields, payload]);
  }

  send(message) {
    this.sendRaw(this.encode(message));
  }

  /** Sends under the topic's latest join_ref, and returns the message's ref. */
  push(topic, event, payload) {
    const ref = `r${++this.#lastRef}`;
    if (event === "phx_join") this.#joinRefs.set(topic, ref);
    this.send({ joinRef: this.#joinRefs.get(topic), ref, topic, event, payload });
    return ref;
  }

  /** Pushes, and resolves to the reply's `{status, response}`. */
  async call(topic, event, payload) {
    const ref = this.push(topic, event, payload);
    return (await this.next((message) => message.event === "phx_reply" && message.ref === ref)).payload;
  }

  join(topic, payload) {
    return this.call(topic, "phx_join", payload);
  }

  heartbeat() {
    return this.call("phoenix", "heartbeat");
  }

  /** Takes the oldest message, or the oldest that has this event name or passes this test. */
  next(wanted = () => true) {
    const matches = typeof wanted === "string" ? (message) => message.event === wanted : wanted;
    const index = this.inbox.findIndex(matches);
    if (index >= 0) return Promise.resolve(this.inbox.splice(index, 1)[0]);
    return new Promise((resolve, reject) => {
      const settle = (finish, value) => {
        clearTimeout(timer);
        this.#waiters.delete(waiter);
        finish(value);
      };
      const waiter = {
        matches,
        take: (message) => settle(resolve, message),
        fail: (why) => settle(reject, new Error(`${why} while waiting for ${wanted}`)),
      };
      const timer = setTimeout(waiter.fail, WAIT_MS, "Timed out");
      this.#waiters.add(waiter);
      if (this.#closure) this.ended(this.#closure);
    });
  }

  /** Takes everything that the server sends before it answers a heartbeat. An empty list shows silence. */
  async drain() {
    await this.heartbeat();
    return this.inbox.splice(0);
  }

  received(raw) {
    const message = typeof raw === "string" ? this.#decodeText(raw) : decodeBinary(raw);
    Object.defineProperty(message, "raw", { value: raw });
    for (const waiter of this.#waiters) if (waiter.matches(message)) return waiter.take(message);
    this.inbox.push(message);
  }

  ended(closure) {
    this.#closure = closure;
    this.#resolveClosed(closure);
    for (const waiter of this.#waiters) waiter.fail(`Closed with ${closure.code}`);
  }

  #decodeText(text) {
    if (!this.isV2) return parseJson(text);
    const [joinRef, ref, topic, event, payload] = parseJson(text);
    return { joinRef, ref, topic, event, payload };
  }
}

function decodeBinary(bytes) {
  const names = BINARY_FIELDS[bytes[0]];
  const fields = { joinRef: null, ref: null };
  let offset = 1 + names.length;
  for (const [index, name] of names.entries()) {
    fields[name] = bytes.toString("utf8", offset, offset + bytes[1 + index]);
    offset += bytes[1 + index];
  }
  const { status, ...message } = fields;
  const data = bytes.subarray(offset);
  if (status === undefined) return { ...message, payload: data };
  return { ...message, event: "phx_reply", payload: { status, response: data } };
}
