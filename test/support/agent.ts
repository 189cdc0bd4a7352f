import { expect } from "vitest";

/** Well formed, and nobody's. */
export const UNKNOWN_ID = "00000000-0000-7000-8000-000000000000";

/** The reply to a report that was applied. */
export const confirmed = (id, status) => ({ status: "ok", response: { command_id: id, status } });
export const refused = (reason, more = {}) => ({ status: "error", response: { reason, ...more } });

/**
 * Opens a raw socket as `agent`, a client from `server.agent()`, and joins its topic. Unless `ready` is false it
 * then sends `agent.ready`, with `ready` as the payload.
 *
 * @example
 * const link = await joinAgent(server, await server.agent());
 * const { id } = await link.dispatch();
 * await link.complete(id, { result_payload: { status: "ok" } });
 */
export async function joinAgent(server, agent, { join = {}, ready = {}, ...socketOptions } = {}) {
  const socket = await server.socket(agent, socketOptions);
  const topic = `agent:${agent.id}`;
  const call = (event, payload) => socket.call(topic, event, payload);
  const report = (event) => (id, more) => call(event, { command_id: id, ...more });
  const link = {
    socket,
    topic,
    call,
    accept: report("command.accepted"),
    progress: report("command.progress"),
    complete: report("command.complete"),
    fail: report("command.fail"),

    /** The `data` of the next event of this name. */
    next: async (event) => (await socket.next(event)).payload.data,
    dispatch: () => link.next("command.dispatch"),

    /** Takes the `data` of every such event sent so far. An empty list shows that none was. */
    async received(event = "command.dispatch") {
      // Its refusal waits behind every write that the server has begun.
      await link.accept(UNKNOWN_ID);
      await socket.heartbeat();
      const taken = socket.inbox.filter((message) => message.event === event);
      socket.inbox = socket.inbox.filter((message) => message.event !== event);
      return taken.map((message) => message.payload.data);
    },

    /** Closes the socket, and waits until the server has stored that. */
    async drop() {
      const count = () => server.app.store.db.agentConnection.count({ where: { agent_id: agent.id } });
      const before = await count();
      await socket.close();
      await expect.poll(count, { interval: 2, timeout: 10_000 }).toBeLessThan(before);
    },
  };
  expect(await socket.join(topic, join)).toMatchObject({ status: "ok" });
  if (ready) expect(await call("agent.ready", ready)).toMatchObject({ status: "ok" });
  return link;
}
