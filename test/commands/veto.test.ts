import { describe, expect, it } from "vitest";
import { engines } from "../support/engines.ts";
import { ALL, useScene } from "./scene.ts";

const SPEED_LIMIT = { effect: "veto", reason: "Too fast", field: "max_speed", max: 2 };
const speed = (value) => ({ fields: [{ name: "max_speed", value }] });

describe.each(engines)("a veto on %s", (engine) => {
  const scene = useScene(engine);

  it("at issue is a 422, is stored and audited as failed, and sends nothing", async () => {
    const { agent, link } = await scene.online();
    await scene.policy(SPEED_LIMIT);
    const { status, body } = await scene.send(agent, speed(3));
    expect([status, body.code, body.detail]).toEqual([422, "vetoed", "Too fast"]);
    const failed = { status: "failed", outcome: "failed", reason: "Too fast" };
    expect(await scene.command({ id: body.command_id })).toMatchObject(failed);
    expect((await scene.read("/audit")).data).toMatchObject([{ command_id: body.command_id, ...failed }]);
    expect(await scene.events("command.vetoed")).toMatchObject([{ data: { command_id: body.command_id } }]);
    expect(await link.received()).toEqual([]);
    await scene.issue(agent, speed(2));
    expect(await link.received()).toHaveLength(1);
  });

  it("is not escaped by urgency, spelling out set_fields or repeating a key", async () => {
    const { agent, link } = await scene.online();
    await scene.policy(SPEED_LIMIT);
    const keyed = { headers: { "idempotency-key": "fast" } };
    const replies = [
      await scene.send(agent, speed(3), keyed),
      await scene.send(agent, speed(3), keyed),
      await scene.send(agent, { ...speed(3), priority: "urgent" }),
      await scene.send(agent, { command_type: "set_fields", payload: speed(3) }),
    ];
    expect(replies.map(({ body }) => body.code)).toEqual(Array(4).fill("vetoed"));
    expect(replies[1].body.command_id).toBe(replies[0].body.command_id);
    expect(await link.received()).toEqual([]);
  });

  it("for one target fails the whole command", async () => {
    const { link } = await scene.online();
    await scene.agent({ tags: ["fragile"] });
    await scene.policy({ effect: "veto", reason: "Fragile", when: '"fragile" in agent.tags' });
    expect((await scene.send(ALL)).body).toMatchObject({ code: "vetoed", detail: "Fragile" });
    expect(await link.received()).toEqual([]);
  });

  it("added later fails every queued target before dispatch, and spares the rest", async () => {
    const { link } = await scene.online();
    const late = await scene.agent({ max_in_flight: 1 });
    await scene.agent();
    const command = await scene.issue(ALL, speed(3));
    const allowed = await scene.queue(late, speed(1));
    const { id } = await link.dispatch();
    await link.accept(id);
    await scene.policy(SPEED_LIMIT);
    expect(await (await scene.join(late)).received()).toMatchObject([{ id: allowed.partId }]);
    const others = (await scene.parts(command)).filter((part) => part.id !== id);
    expect(others).toMatchObject(Array(2).fill({ status: "failed", error_payload: { code: "vetoed" } }));
    await link.complete(id);
    expect(await scene.command(command)).toMatchObject({
      status: "failed",
      outcome: "partial",
      reason: "Too fast",
    });
  });

  it("stops a second attempt, also of a target that was leased when the others were vetoed", async () => {
    const { link } = await scene.online();
    const late = await scene.agent();
    const command = await scene.issue(ALL, { ...speed(3), timeout_seconds: 600 });
    await link.dispatch();
    await scene.policy(SPEED_LIMIT);
    await scene.join(late);
    await scene.advance(60_000);
    expect(await link.received()).toEqual([]);
    expect((await scene.command(command)).counts.failed).toBe(2);
  });
});
