import { Presence } from "phoenix";
import { describe, expect, it } from "vitest";
import { useScene } from "../commands/scene.ts";
import { refused } from "../support/agent.ts";
import { engines } from "../support/engines.ts";

describe.each(engines)("presence on %s", (engine) => {
  const scene = useScene(engine);

  /** Joins the workspace's topic. `present` folds what has arrived with the stock client's Presence. */
  async function watch() {
    const socket = await scene.server.socket(scene.owner);
    await socket.join(`workspace:${scene.owner.workspaceId}`);
    let state = (await socket.next("presence_state")).payload;
    async function present() {
      for (const { event, payload } of await socket.drain()) {
        if (event === "presence_diff") state = Presence.syncDiff(state, payload);
      }
      return state;
    }
    return { socket, present, keys: async () => Object.keys(await present()).sort() };
  }

  it("lists joined agents by id, and follows joins and leaves", async () => {
    const early = await scene.online();
    const { keys } = await watch();
    expect(await keys()).toEqual([early.agent.id]);
    const late = await scene.online();
    await scene.join(await scene.server.agent());
    await expect.poll(keys).toEqual([early.agent.id, late.agent.id].sort());
    await early.link.drop();
    await expect.poll(keys).toEqual([late.agent.id]);
  });

  it("updates its metadata on agent.ready and agent.heartbeat", async () => {
    const { agent, link } = await scene.online();
    const { present } = await watch();
    const metas = async () => (await present())[agent.id].metas;
    await link.call("agent.ready", { version: "2.0.0", capabilities: ["lift"] });
    await expect.poll(metas).toMatchObject([{ version: "2.0.0", capabilities: ["lift"] }]);
    await link.call("agent.heartbeat", { metadata: { load: 0.7 } });
    await expect.poll(async () => JSON.stringify(await metas())).toContain('"load":0.7');
    expect(await scene.read(`/agents/${agent.id}`)).toMatchObject({
      version: "2.0.0",
      capabilities: ["lift"],
    });
  });

  it("keeps an agent online until its last connection ends", async () => {
    const { agent, link } = await scene.online();
    const second = await scene.join(agent);
    const { keys } = await watch();
    await link.drop();
    expect((await scene.read(`/agents/${agent.id}`)).online).toBe(true);
    expect(await keys()).toEqual([agent.id]);
    await second.drop();
    expect(await scene.read(`/agents/${agent.id}`)).toMatchObject({
      online: false,
      last_seen_at: scene.time(),
    });
    await expect.poll(keys).toEqual([]);
  });

  it("carries every logged event on the workspace's topic, in order", async () => {
    const { socket } = await watch();
    const after = (await scene.events("*")).at(-1).seq;
    const { link, id } = await scene.accepted();
    await link.complete(id);
    await link.drop();
    const logged = (await scene.events("*")).filter(({ seq }) => seq > after);
    const carried = (await socket.drain()).map(({ payload }) => payload).filter(({ seq }) => seq);
    expect(carried).toEqual(logged);
    expect(logged.map(({ type }) => type)).toEqual(
      expect.arrayContaining(["agent.created", "command.finished"]),
    );
  });

  it("refuses the workspace's topic to agents and to other workspaces", async () => {
    for (const client of [await scene.agent(), await scene.server.otherWorkspace()]) {
      const socket = await scene.server.socket(client);
      expect(await socket.join(`workspace:${scene.owner.workspaceId}`)).toEqual(refused("unauthorized"));
    }
  });
});
