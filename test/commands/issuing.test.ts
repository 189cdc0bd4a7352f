import { describe, expect, it } from "vitest";
import { engines } from "../support/engines.ts";
import { ALL, group, useScene } from "./scene.ts";

describe.each(engines)("issuing on %s", (engine) => {
  const scene = useScene(engine);
  const reached = async (target) =>
    (await scene.parts(await scene.issue(target))).map((part) => part.service_agent_slug).sort();

  it("answers 202 with the stored command and its defaults", async () => {
    const { status, body } = await scene.send(await scene.agent(), { label: "Go" });
    expect(status).toBe(202);
    expect(body).toMatchObject({ status: "pending", outcome: null, reason: null, label: "Go", payload: {} });
    expect(body).toMatchObject({
      timeout_seconds: 30,
      execution_timeout_seconds: null,
      reconnect_grace_seconds: 0,
    });
    expect(body).toMatchObject({
      issued_at: scene.time(),
      resolved_at: null,
      finished_at: null,
      priority: "normal",
    });
    expect(body).toMatchObject({
      issued_by: scene.owner.email,
      principal_id: scene.owner.id,
      counts: { queued: 1 },
    });
    expect(await scene.command(body)).toEqual(body);
    expect((await scene.read("/commands")).data).toEqual([body]);
  });

  it("targets an entity, a group or all, within the workspace", async () => {
    const a = await scene.agent({ slug: "a", tags: ["north"] });
    await scene.agent({ slug: "b", tags: ["north", "cold"] });
    await scene.agent({ slug: "c" });
    await scene.server.agent({ slug: "a", tags: ["north"] });
    expect(await reached(a)).toEqual(["a"]);
    expect(await reached({ type: "entity", id: "a" })).toEqual(["a"]);
    expect(await reached(group("north"))).toEqual(["a", "b"]);
    expect(await reached(ALL)).toEqual(["a", "b", "c"]);
  });

  it("fixes the targets at issue", async () => {
    const agent = await scene.agent({ tags: ["north"] });
    await scene.issue(group("north"));
    await scene.owner.patch(`/agents/${agent.id}`, { tags: [] });
    expect(await (await scene.online({ tags: ["north"] })).link.received()).toEqual([]);
    expect(await (await scene.join(agent)).received()).toHaveLength(1);
  });

  it("answers no_targets and stores nothing when no agent matches", async () => {
    for (const target of [ALL, group("none"), { type: "entity", id: "none" }, await scene.server.agent()]) {
      const { status, body } = await scene.send(target);
      expect([status, body.code]).toEqual([422, "no_targets"]);
    }
    expect((await scene.read("/commands")).data).toEqual([]);
  });

  it("sends fields as set_fields, and applies them only on success", async () => {
    const { agent, link } = await scene.online();
    const fields = [{ name: "max_speed", value: 1.2 }];
    for (const [finish, state] of [
      [link.fail, {}],
      [link.complete, { max_speed: 1.2 }],
    ]) {
      await scene.issue(agent, { fields });
      const dispatch = await link.dispatch();
      expect(dispatch).toMatchObject({ command_type: "set_fields", payload: { fields } });
      await finish(dispatch.id);
      expect((await scene.read(`/agents/${agent.id}`)).state).toEqual(state);
    }
  });

  it.each([
    [{ timeout_seconds: 0 }, "timeout_seconds"],
    [{ payload: [] }, "payload"],
    [{ fields: [{ name: "a", value: 1 }], command_type: "x" }, "fields"],
    [{ command_type: "set_fields", payload: { fields: { a: 1 } } }, "payload.fields"],
    [{ urgent: true }, "urgent"],
  ])("refuses %j and names %s", async (more, named) => {
    const { status, body } = await scene.send(await scene.agent(), more);
    expect([status, body.detail]).toEqual([422, expect.stringContaining(named)]);
  });

  it("answers a repeated idempotency key with the first command, and 409 for another body", async () => {
    const { agent, link } = await scene.online();
    const keyed = { headers: { "idempotency-key": "order-7" } };
    const send = (payload) => scene.send(agent, { payload }, keyed);
    const replies = await Promise.all([1, 2, 3].map(() => send({ a: 1, b: 2 })));
    await scene.server.clock.advance(1000);
    replies.push(await send({ a: 1, b: 2 }));
    expect(replies.map(({ status, body }) => [status, body.id])).toEqual(
      Array(4).fill([202, replies[0].body.id]),
    );
    expect((await send({ a: 2 })).status).toBe(409);
    expect(await link.received()).toHaveLength(1);

    scene.owner = await scene.server.otherWorkspace();
    expect((await scene.send(await scene.agent(), {}, keyed)).status).toBe(202);
  });

  it("lets members issue and cancel, viewers read, and no other workspace see", async () => {
    const agent = await scene.agent();
    const { id, partId } = await scene.queue(agent);
    const reads = [
      `/commands/${id}`,
      `/commands/${id}/agent_commands`,
      `/agent_commands/${partId}`,
      `/agents/${agent.id}/agent_commands`,
    ];
    const attempt = async (client) => ({
      read: [...new Set(await Promise.all(reads.map(async (path) => (await client.get(path)).status)))],
      issue: (await client.post("/commands", { target: ALL, command_type: "stop" })).status,
      cancel: [
        (await client.post(`/agent_commands/${partId}/cancel`)).status,
        (await client.post(`/commands/${id}/cancel`)).status,
      ],
    });
    const viewer = await scene.server.operator("viewer", scene.owner);
    const stranger = await scene.server.otherWorkspace();
    expect(await attempt(viewer)).toEqual({ read: [200], issue: 403, cancel: [403, 403] });
    expect(await attempt(await scene.agent())).toEqual({ read: [403], issue: 403, cancel: [403, 403] });
    expect(await attempt(stranger)).toEqual({ read: [404], issue: 422, cancel: [404, 404] });
    expect((await stranger.get("/commands")).body.data).toEqual([]);
    expect((await scene.part(partId)).status).toBe("queued");
    const member = await scene.server.operator("member", scene.owner);
    expect(await attempt(member)).toEqual({ read: [200], issue: 202, cancel: [200, 200] });
  });
});
