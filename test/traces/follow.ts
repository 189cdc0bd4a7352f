import { expect } from "vitest";
import { DEFAULT_AGENT_SCOPES } from "../../server/contract/access.ts";

export const TRACING = { scopes: [...DEFAULT_AGENT_SCOPES, "traces:write"] };

/** Joins a topic. The result gives `[type, data]` of each event since its last call. */
export async function follow(server, client, topic, join = {}) {
  const socket = await server.socket(client);
  expect(await socket.join(topic, join)).toMatchObject({ status: "ok" });
  async function heard() {
    await socket.heartbeat();
    return socket.inbox.splice(0).map(({ event, payload }) => [event, payload.data]);
  }
  return Object.assign(heard, { socket });
}
