// How each protocol spells a join, a call and what comes back. A join's ref is 0.

export const PHOENIX = {
  path: (token) => `/socket/websocket?vsn=2.0.0&socket_token=${token}`,
  join: (topic, payload) => JSON.stringify(["0", "0", topic, "phx_join", payload]),
  call: (ref, topic, event, payload) =>
    JSON.stringify([topic === "phoenix" ? null : "0", String(ref), topic, event, payload]),
  read(text) {
    const [, ref, , event, payload] = JSON.parse(text);
    return event === "phx_reply" ? { ref: Number(ref), payload } : { event, payload };
  },
};

/** Socket.IO 5 packets in Engine.IO 4 packets, over a WebSocket from the start. */
export const SOCKET_IO = {
  path: (token) => `/socket.io/?EIO=4&transport=websocket&socket_token=${token}`,
  join: (topic, payload) => `40${JSON.stringify({ topic, ...payload })}`,
  call: (ref, _topic, event, payload) => `42${ref}${JSON.stringify([event, payload])}`,
  read(text) {
    if (text === "2") return { answer: "3" };
    if (text.startsWith("0")) return {};
    if (text.startsWith("40")) return { ref: 0, payload: { status: "ok" } };
    const start = text.indexOf("[");
    const [first, second] = JSON.parse(text.slice(start));
    if (text.startsWith("43")) return { ref: Number(text.slice(2, start)), payload: first };
    return { event: first, payload: second };
  },
};
