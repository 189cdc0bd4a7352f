import { describe, expect, it } from "vitest";
import { engines } from "../support/engines.ts";
import { ALL, useScene } from "./scene.ts";

describe.each(engines)("filtering commands on %s", (engine) => {
  const scene = useScene(engine);

  it("finds one agent's part by its id or slug", async () => {
    await scene.agent();
    const { id, slug } = await scene.agent();
    const command = await scene.issue(ALL);
    const found = async (query) =>
      (await scene.read(`/commands/${command.id}/agent_commands?${query}`)).data.map(
        (part) => part.service_agent_id,
      );
    for (const agent of [id, id.toUpperCase(), slug]) expect(await found(`agent=${agent}`)).toEqual([id]);
    expect(await found("agent=nobody")).toEqual([]);
    expect(await found(`agent=${slug}&status=failed`)).toEqual([]);
  });

  it("lists by priority", async () => {
    const agent = await scene.agent();
    const urgent = await scene.issue(agent, { priority: "urgent" });
    await scene.issue(agent);
    expect((await scene.read("/commands?priority=urgent")).data.map(({ id }) => id)).toEqual([urgent.id]);
  });
});
