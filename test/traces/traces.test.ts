import { randomUUID } from "node:crypto";
import { beforeEach, describe, expect, it } from "vitest";
import { engines } from "../support/engines.ts";
import { bodyOf } from "../support/rest-client.ts";
import { sharedServer } from "../support/shared-server.ts";
import { follow, TRACING } from "./follow.ts";

describe.each(engines)("traces on %s", (engine) => {
  const server = sharedServer(engine);
  let owner;
  let agent;
  let id;
  beforeEach(async () => {
    owner = await server.otherWorkspace();
    agent = await server.agent(TRACING, owner);
    id = randomUUID();
  });
  const start = (more = {}) => agent.post("/traces", { id, name: "pick", ...more });
  const append = (...events) => agent.post(`/traces/${id}/events`, { events });
  const finalize = (status) => agent.post(`/traces/${id}/finalize`, { status });

  it("tells a topic that was joined beforehand of each change, once", async () => {
    const listeners = [
      await follow(server, owner, `trace:${id}`),
      await follow(server, agent, `trace:${id}`),
    ];
    const step = { id: randomUUID(), name: "grip" };
    expect([(await start()).status, (await start()).status]).toEqual([201, 200]);
    expect((await append(step, step)).body.appended).toBe(1);
    expect((await append({ ...step, name: "other" })).body.appended).toBe(0);
    await agent.patch(`/traces/${id}`, { name: "place", metadata: { a: 1 } });
    await agent.patch(`/traces/${id}`, { name: "place" });
    expect([(await finalize("ok")).status, (await finalize("ok")).status]).toEqual([200, 200]);
    await agent.post("/traces", { name: "unrelated" });

    const ids = { workspace_id: owner.workspaceId, trace_id: id };
    for (const heard of listeners) {
      expect(await heard()).toEqual([
        ["trace.created", { ...ids, name: "pick", status: "running", trace_type: "runtime" }],
        ["trace.event.appended", { ...ids, event_ids: [step.id] }],
        ["trace.updated", { ...ids, changed: ["name", "metadata"], name: "place", previous_name: "pick" }],
        ["trace.finalized", { ...ids, status: "ok" }],
      ]);
    }
    expect((await owner.get(`/traces/${id}`)).body).toMatchObject({ event_count: 1, events: [step] });
    const late = await follow(server, owner, `trace:${id}`, { after: 0, types: ["trace.finalized"] });
    expect((await late.socket.next("trace.finalized")).payload.data.trace_id).toBe(id);
  });

  it("refuses a taken id, and every change after the end", async () => {
    await start();
    expect((await start({ name: "other" })).body).toMatchObject({ status: 409, code: "id_taken" });
    await finalize("partial");
    for (const { body } of [
      await append({ name: "x" }),
      await finalize("ok"),
      await agent.patch(`/traces/${id}`, { name: "x" }),
    ]) {
      expect(body).toMatchObject({ status: 409, detail: "The trace has already ended as partial" });
    }
  });

  it("keeps payloads unchanged, and orders events by their start", async () => {
    const payload = { ns: 1700000000123456789n, text: "a\0b" };
    await start({ input_payload: payload });
    await append(
      { name: "b", started_at: "2030-01-01T00:00:01Z", payload },
      { name: "a", started_at: "2030-01-01T02:00:00+02:00" },
    );
    expect((await agent.get(`/traces/${id}`)).body).toMatchObject({
      input_payload: payload,
      events: [{ name: "a" }, { name: "b", payload }],
    });
  });

  it("takes a full batch, and nothing of one that passes a limit", async () => {
    await start();
    expect((await append(...Array(1000).fill({ name: "s" }))).body.appended).toBe(1000);
    const large = await append({ name: "a" }, { name: "b", payload: { text: "x".repeat(65_536) } });
    expect(large.body).toMatchObject({ status: 413, detail: expect.stringContaining("events.1.payload") });
    const batch = Array(15).fill({ name: "s", payload: { text: "x".repeat(65_000) } });
    for (let sent = 0; sent < 8; sent++) await bodyOf(append(...batch));
    expect((await append(...batch)).body.code).toBe("trace_full");
    expect((await owner.get("/traces")).body.data[0].event_count).toBe(1120);
  });

  it("names its command, and is listed by filters and pages", async () => {
    const command = await bodyOf(owner.post("/commands", { target: { type: "all" }, command_type: "pick" }));
    const { body } = await start({ command_id: command.id });
    const other = await bodyOf(owner.post("/traces", { name: "check", trace_type: "eval" }));
    await finalize("error");
    const listed = async (query) => (await owner.get(`/traces?${query}`)).body.data.map((trace) => trace.id);
    for (const query of [
      `command_id=${command.id}`,
      `command_id=${body.agent_command_id}`,
      "status=error",
      "name=pick",
      "trace_type=runtime",
      `service_agent_id=${agent.id}`,
    ]) {
      expect(await listed(query), query).toEqual([id]);
    }
    const first = (await owner.get("/traces?limit=1")).body;
    expect(first.data).toEqual([other]);
    expect(await listed(`cursor=${first.next_cursor}`)).toEqual([id]);
    const bystander = await server.agent(TRACING, owner);
    expect((await bystander.post("/traces", { name: "x", command_id: command.id })).status).toBe(422);
  });

  it("is hidden from other agents and workspaces, even under the same id", async () => {
    const stranger = await server.otherWorkspace();
    const heard = await follow(server, stranger, `trace:${id}`);
    await start();
    for (const client of [stranger, await server.agent(TRACING, owner)]) {
      expect((await client.get(`/traces/${id}`)).status).toBe(404);
      expect((await client.post(`/traces/${id}/finalize`, { status: "ok" })).status).toBe(404);
      expect((await client.get(`/traces?service_agent_id=${agent.id}`)).body.data).toEqual([]);
    }
    expect(await heard()).toEqual([]);
    expect((await stranger.post("/traces", { id, name: "mine" })).status).toBe(201);
  });

  it.each(["trace", "replay"])("refuses a %s topic without events:read", async (kind) => {
    const socket = await server.socket(
      await server.agent({ scopes: ["sockets:connect", "traces:write"] }, owner),
    );
    expect(await socket.join(`${kind}:${id}`)).toEqual({
      status: "error",
      response: { reason: "unauthorized" },
    });
  });
});
