import { RawSocket } from "./raw-socket.ts";

export const NDJSON = { "content-type": "application/x-ndjson" };

/**
 * A `RawSocket` over long polling. `url` is the whole path, such as `http://127.0.0.1:4000/socket/longpoll`.
 * A refusal rejects with an error that has the fields of the answer.
 */
export async function openLongPoll(url, { vsn = "2.0.0", params = {}, headers = {} } = {}) {
  const opened = await (await fetch(`${url}?${new URLSearchParams({ ...params, vsn })}`, { headers })).json();
  if (opened.status !== 410) throw Object.assign(new Error(`Refused: ${opened.detail}`), opened);
  const leaving = new AbortController();
  const call = async (options) =>
    (await fetch(`${url}?token=${opened.token}`, { ...options, signal: leaving.signal })).json();
  const outbox = [];
  let posting = Promise.resolve();

  const socket = new RawSocket(vsn, (data) => {
    if (outbox.push(typeof data === "string" ? data : data.toString("base64")) > 1) return;
    // A session's end is learnt from its poll, which fails too if this does.
    posting = posting
      .then(() => call({ method: "POST", headers: NDJSON, body: outbox.splice(0).join("\n") }))
      .catch(() => {});
  });
  socket.token = opened.token;
  socket.close = () => {
    leaving.abort();
    return socket.closed;
  };

  async function pollUntilClosed() {
    for (;;) {
      const { status, messages = [], closed } = await call();
      for (const message of messages)
        socket.received(message.binary ? Buffer.from(message.binary, "base64") : message);
      if (closed) return closed;
      if (status !== 200 && status !== 204) return { code: 1006, reason: `status ${status}` };
    }
  }
  void pollUntilClosed()
    .catch((error) => ({ code: 1006, reason: error.message }))
    .then((closure) => socket.ended(closure));
  return socket;
}
