import { afterAll, beforeAll, beforeEach } from "vitest";
import { joinAgent } from "../support/agent.ts";
import { bodyOf } from "../support/rest-client.ts";
import { startTestServer } from "../support/server.ts";

export const entity = (agent) => ({ type: "entity", id: agent.id });
export const group = (tag) => ({ type: "group", id: tag });
export const ALL = { type: "all" };

/** Every item of a paged list. */
export async function listAll(client, path) {
  const items = [];
  let cursor = "";
  do {
    const page = await bodyOf(client.get(`${path}${path.includes("?") ? "&" : "?"}limit=1000${cursor}`));
    items.push(...page.data);
    cursor = page.next_cursor && `&cursor=${encodeURIComponent(page.next_cursor)}`;
  } while (cursor);
  return items;
}

/** One server for the enclosing suite, and for each test a new workspace whose client is `scene.owner`. */
export function useScene(engine) {
  const scene = {
    agent: (fields = {}) => scene.server.agent(fields, scene.owner),
    join: (agent, options) => joinAgent(scene.server, agent, options),
    advance: (ms) => scene.server.clock.advance(ms),
    /** The server's time, `ms` from now. */
    time: (ms = 0) => new Date(scene.server.clock.now() + ms).toISOString(),
    read: (path) => bodyOf(scene.owner.get(path)),
    command: ({ id }) => scene.read(`/commands/${id}`),
    part: (id) => scene.read(`/agent_commands/${id}`),
    parts: ({ id }) => listAll(scene.owner, `/commands/${id}/agent_commands`),
    events: (type) => listAll(scene.owner, `/events?type=${type}`),
    cancel: ({ id }, body) => bodyOf(scene.owner.post(`/commands/${id}/cancel`, body)),
    policy: (...rules) => bodyOf(scene.owner.post("/policies", { name: "Safety", rules })),

    /** The whole reply to a command for a target, or for an agent. */
    send(to, more = {}, { query = "", headers = {} } = {}) {
      const kind = more.fields ? {} : { command_type: "deploy.workflow" };
      return scene.owner.post(
        `/commands${query}`,
        { target: to.type ? to : entity(to), ...kind, ...more },
        headers,
      );
    },
    issue: (to, more) => bodyOf(scene.send(to, more)),

    /** A command for an agent, with the id of its one agent command as `partId`. */
    async queue(agent, more) {
      const command = await scene.issue(agent, more);
      const [{ id }] = await scene.parts(command);
      return { ...command, partId: id };
    },

    /** A new agent that is joined and ready. */
    async online(fields) {
      const agent = await scene.agent(fields);
      return { agent, link: await scene.join(agent) };
    },

    /** A new agent that has been sent one command, as the agent command `id`. */
    async dispatched(more, fields) {
      const { agent, link } = await scene.online(fields);
      const command = await scene.issue(agent, more);
      return { agent, link, command, id: (await link.dispatch()).id };
    },

    async accepted(more, fields) {
      const work = await scene.dispatched(more, fields);
      await work.link.accept(work.id);
      return work;
    },
  };
  beforeAll(async () => {
    scene.server = await startTestServer(engine);
  });
  beforeEach(async () => {
    scene.owner = await scene.server.otherWorkspace();
  });
  afterAll(() => scene.server.stop());
  return scene;
}
