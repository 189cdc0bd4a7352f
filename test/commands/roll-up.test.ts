import { describe, expect, it } from "vitest";
import { engines } from "../support/engines.ts";
import { ALL, useScene } from "./scene.ts";

describe.each(engines)("a command's status and outcome on %s", (engine) => {
  const scene = useScene(engine);

  it.each([
    [["complete", "accept complete"], "acked", "succeeded"],
    [["accept", "progress"], "acked", null],
    [["complete", ""], "pending", null],
    [["fail", ""], "pending", null],
    [["complete", "accept fail"], "acked", "partial"],
    [["accept fail", "progress fail"], "acked", "failed"],
    [["complete", "fail"], "failed", "partial"],
    [["accept", "fail"], "failed", null],
    [["complete", "expire"], "timeout", "partial"],
    [["fail", "expire"], "timeout", "failed"],
    [["cancel", "accept cancel"], "failed", "cancelled"],
    [["accept cancel", "accept cancel"], "acked", "cancelled"],
    [["accept cancel", "accept fail"], "acked", "failed"],
  ])("after %j is %s and %s", async (scripts, status, outcome) => {
    const agents = await Promise.all(scripts.map(() => scene.online()));
    const command = await scene.issue(ALL);
    for (const [index, { link }] of agents.entries()) {
      const { id } = await link.dispatch();
      const steps = {
        ...link,
        expire: () => scene.advance(30_000),
        cancel: () => scene.owner.post(`/agent_commands/${id}/cancel`),
      };
      for (const step of scripts[index].split(" ").filter(Boolean)) await steps[step](id);
    }
    const isResolved = status !== "pending";
    expect(await scene.command(command)).toMatchObject({
      status,
      outcome,
      resolved_at: isResolved ? scene.time() : null,
      finished_at: outcome && scene.time(),
    });
    expect(await scene.events("command.resolved")).toMatchObject(isResolved ? [{ data: { status } }] : []);
    expect(await scene.events("command.finished")).toMatchObject(outcome ? [{ data: { outcome } }] : []);
    expect((await scene.read(`/commands?status=${status}`)).data).toHaveLength(1);
    expect((await scene.read("/commands?outcome=partial")).data).toHaveLength(outcome === "partial" ? 1 : 0);
  });

  it("holds ?wait=ack until the acceptance, and ?wait=finish until the end", async () => {
    const { agent, link } = await scene.online();
    const acking = scene.send(agent, {}, { query: "?wait=ack" });
    await link.accept((await link.dispatch()).id);
    expect(await acking).toMatchObject({ status: 200, body: { status: "acked", outcome: null } });
    const finishing = scene.send(agent, {}, { query: "?wait=finish" });
    const { id, parent_command_id } = await link.dispatch();
    const reading = scene.owner.get(`/commands/${parent_command_id}?wait=finish`);
    await link.accept(id);
    await link.complete(id);
    for (const reply of [finishing, reading, scene.owner.get(`/commands/${parent_command_id}?wait=ack`)]) {
      expect(await reply).toMatchObject({ status: 200, body: { outcome: "succeeded" } });
    }
  });

  it("ends a wait with 200 at a timeout, and with 202 after 60 s", async () => {
    const { agent, link } = await scene.online();
    const timingOut = scene.send(agent, {}, { query: "?wait=ack" });
    await link.dispatch();
    const working = scene.send(agent, {}, { query: "?wait=finish" });
    await link.accept((await link.dispatch()).id);
    await scene.advance(30_000);
    expect(await timingOut).toMatchObject({ status: 200, body: { status: "timeout" } });
    await scene.advance(30_000);
    expect(await working).toMatchObject({ status: 202, body: { status: "acked", outcome: null } });
  });

  it("answers a wait when the server stops", async () => {
    const { agent, link } = await scene.online();
    const waiting = scene.send(agent, {}, { query: "?wait=finish" });
    await link.dispatch();
    await scene.server.restart();
    expect(await waiting).toMatchObject({ status: 202, body: { status: "pending" } });
  });
});
