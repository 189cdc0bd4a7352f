import { describe, expect, it } from "vitest";
import { confirmed, refused } from "../support/agent.ts";
import { engines } from "../support/engines.ts";
import { useScene } from "./scene.ts";

const DISCONNECTED = {
  code: "agent_disconnected",
  message: "The agent disconnected before the command completed",
};

describe.each(engines)("accepted work on %s", (engine) => {
  const scene = useScene(engine);
  const statusOf = async (id) => (await scene.part(id)).status;

  it("outlives the timeout and the lease, and is never dispatched again", async () => {
    const { agent, link, id } = await scene.accepted();
    await scene.advance(120_000);
    const newer = await scene.join(agent);
    expect([await link.received(), await newer.received()]).toEqual([[], []]);
    await newer.drop();
    expect(await link.complete(id)).toEqual(confirmed(id, "succeeded"));
  });

  it("times out when its connection ends, and the agent is told on its next join", async () => {
    const { agent, link, id, command } = await scene.accepted({ correlation_id: "order-7" });
    await link.drop();
    expect(await scene.command(command)).toMatchObject({ status: "acked", outcome: "failed" });
    const next = await scene.join(agent);
    expect(await next.received("command.timed_out")).toMatchObject([
      {
        id,
        status: "timed_out",
        completed_at: scene.time(),
        correlation_id: "order-7",
        error_payload: DISCONNECTED,
      },
    ]);
    expect(await next.received()).toEqual([]);
  });

  it("survives a duplicate join on its socket, but not phx_leave", async () => {
    const { link, id } = await scene.accepted();
    await link.socket.join(link.topic);
    await scene.advance(5000);
    expect(await link.received()).toEqual([]);
    expect(await statusOf(id)).toBe("accepted");
    await link.call("phx_leave");
    await expect
      .poll(() => scene.part(id))
      .toMatchObject({ status: "timed_out", error_payload: DISCONNECTED });
  });

  it("times out after the grace if a newer connection does not claim it", async () => {
    const { agent, link, id } = await scene.accepted({ reconnect_grace_seconds: 10 });
    await link.drop();
    const newer = await scene.join(agent);
    await scene.advance(9750);
    expect(await statusOf(id)).toBe("accepted");
    await scene.advance(250);
    expect(await newer.next("command.timed_out")).toMatchObject({ id, error_payload: DISCONNECTED });
  });

  it.each([
    ["reporting progress", (link, id) => link.progress(id)],
    ["repeating its acceptance", (link, id) => link.accept(id)],
    ["listing it as running", (link, id) => link.call("agent.ready", { running: [id, "not an id"] })],
  ])("passes to a newer connection by %s", async (_how, claim) => {
    const { agent, link, id } = await scene.accepted({ reconnect_grace_seconds: 10 });
    await link.drop();
    const second = await scene.join(agent);
    expect((await claim(second, id)).status).toBe("ok");
    await scene.advance(60_000);
    const third = await scene.join(agent);
    await claim(third, id);
    await second.drop();
    await scene.advance(60_000);
    expect((await scene.part(id)).completed_at).toBeNull();
    await third.drop();
    await scene.advance(10_000);
    expect(await statusOf(id)).toBe("timed_out");
  });

  it("cannot be claimed by another agent", async () => {
    const { link, id } = await scene.accepted({ reconnect_grace_seconds: 10 });
    await link.drop();
    await scene.join(await scene.agent(), { ready: { running: [id] } });
    await scene.advance(10_000);
    expect(await statusOf(id)).toBe("timed_out");
  });

  it("times out execution_timeout_seconds after acceptance, whatever its progress", async () => {
    const { agent, link, id } = await scene.dispatched(
      { execution_timeout_seconds: 5 },
      { max_in_flight: 1 },
    );
    const next = await scene.queue(agent);
    await scene.advance(10_000);
    await link.accept(id);
    await scene.advance(4750);
    expect(await link.progress(id)).toEqual(confirmed(id, "running"));
    await scene.advance(250);
    expect(await link.next("command.timed_out")).toMatchObject({
      id,
      error_payload: { code: "execution_timeout" },
    });
    expect(await link.progress(id, { result_payload: { n: 1 } })).toEqual(
      refused("already_finished", { status: "timed_out" }),
    );
    expect(await link.dispatch()).toMatchObject({ id: next.partId });
  });

  it("gets 60 s of grace over a restart, while unaccepted work is dispatched again", async () => {
    const kept = await scene.accepted();
    const lost = await scene.accepted();
    const leased = await scene.dispatched();
    await scene.server.restart();
    expect((await scene.read("/agents?online=true")).data).toEqual([]);
    expect(await (await scene.join(leased.agent)).received()).toMatchObject([{ id: leased.id, attempt: 2 }]);
    await scene.advance(59_750);
    expect(await statusOf(lost.id)).toBe("accepted");
    const link = await scene.join(kept.agent, { ready: { running: [kept.id] } });
    await scene.advance(250);
    expect(await scene.part(lost.id)).toMatchObject({ status: "timed_out", error_payload: DISCONNECTED });
    expect(await link.complete(kept.id)).toEqual(confirmed(kept.id, "succeeded"));
  });
});
