import { describe, expect, it } from "vitest";
import { confirmed, refused } from "../support/agent.ts";
import { engines } from "../support/engines.ts";
import { ALL, useScene } from "./scene.ts";

describe.each(engines)("cancelling on %s", (engine) => {
  const scene = useScene(engine);

  it("ends queued work, which is then never dispatched", async () => {
    const agent = await scene.agent();
    const command = await scene.queue(agent);
    expect(await scene.cancel(command)).toMatchObject({ status: "failed", outcome: "cancelled" });
    expect(await (await scene.join(agent)).received()).toEqual([]);
    expect(await scene.part(command.partId)).toMatchObject({ status: "cancelled", attempt: 0 });
  });

  it.each(["dispatched", "accepted"])("tells the agent of %s work, and frees its place", async (stage) => {
    const { agent, link, id, command } = await scene[stage](
      { correlation_id: "order-7" },
      { max_in_flight: 1 },
    );
    const next = await scene.queue(agent);
    await scene.cancel(command, { reason: "Aisle blocked" });
    expect(await link.received("command.cancel")).toMatchObject([
      {
        id,
        status: "cancelled",
        cancel_requested_at: scene.time(),
        correlation_id: "order-7",
        error_payload: { code: "cancelled", message: "Aisle blocked" },
      },
    ]);
    expect(await link.received()).toMatchObject([{ id: next.partId }]);
  });

  it.each(["dispatched", "accepted"])("tells an absent agent of %s work on its next join", async (stage) => {
    const { agent, link, id, command } = await scene[stage]({ reconnect_grace_seconds: 60 });
    await link.drop();
    expect((await scene.cancel(command)).outcome).toBe("cancelled");
    await scene.server.restart();
    const next = await scene.join(agent);
    expect(await next.received("command.cancel")).toMatchObject([{ id }]);
    expect(await next.received()).toEqual([]);
  });

  it("tells an agent whose dead connection swallowed the first notice", async () => {
    const { agent, id, command } = await scene.accepted();
    await scene.cancel(command);
    const next = await scene.join(agent, { ready: { running: [id] } });
    expect((await next.received("command.cancel")).at(0)).toMatchObject({ id });
  });

  it("refuses a first acceptance after the cancel", async () => {
    const { link, id, command } = await scene.dispatched();
    await scene.cancel(command);
    expect(await link.accept(id)).toEqual(refused("already_finished", { status: "cancelled" }));
  });

  it("confirms a repeated acceptance only after the notice", async () => {
    const { agent, link, id, command } = await scene.accepted({ reconnect_grace_seconds: 60 });
    await link.drop();
    await scene.cancel(command);
    const next = await scene.join(agent, { ready: false });
    const ref = next.socket.push(next.topic, "command.accepted", { command_id: id });
    const isEither = (message) => message.ref === ref || message.event === "command.cancel";
    expect((await next.socket.next(isEither)).event).toBe("command.cancel");
    expect((await next.socket.next((message) => message.ref === ref)).payload).toEqual(
      confirmed(id, "accepted"),
    );
  });

  it("cancels one agent's part, leaves finished parts alone, and can be repeated", async () => {
    const { link } = await scene.online();
    await scene.agent();
    await scene.agent();
    const command = await scene.issue(ALL);
    await link.complete((await link.dispatch()).id);
    const [one] = (await scene.read(`/commands/${command.id}/agent_commands?status=queued`)).data;
    const { status, body } = await scene.owner.post(`/agent_commands/${one.id}/cancel`);
    expect([status, body.id, body.status]).toEqual([200, one.id, "cancelled"]);
    expect((await scene.command(command)).counts).toMatchObject({ succeeded: 1, cancelled: 1, queued: 1 });
    const cancelled = await scene.cancel(command);
    expect(cancelled).toMatchObject({ outcome: "partial", counts: { succeeded: 1, cancelled: 2 } });
    await scene.advance(1000);
    expect(await scene.cancel(command)).toEqual(cancelled);
    expect(await scene.events("command.finished")).toHaveLength(1);
  });
});
