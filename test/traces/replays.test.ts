import { randomUUID } from "node:crypto";
import { beforeEach, describe, expect, it } from "vitest";
import { joinAgent } from "../support/agent.ts";
import { engines } from "../support/engines.ts";
import { bodyOf } from "../support/rest-client.ts";
import { sharedServer } from "../support/shared-server.ts";
import { follow, TRACING } from "./follow.ts";

describe.each(engines)("replays on %s", (engine) => {
  const server = sharedServer(engine);
  let owner;
  let agent;
  let link;
  let trace;
  let id;
  let heard;
  beforeEach(async () => {
    owner = await server.otherWorkspace();
    agent = await server.agent(TRACING, owner);
    link = await joinAgent(server, agent);
    trace = await bodyOf(agent.post("/traces", { name: "pick", input_payload: { bin: 4 } }));
    id = randomUUID();
    heard = await follow(server, owner, `replay:${id}`);
  });
  const start = (more = {}) => owner.post("/replays", { id, trace_id: trace.id, ...more });
  const read = () => bodyOf(owner.get(`/replays/${id}`));
  const events = (...names) =>
    names.map((name) => [`replay.${name}`, { workspace_id: owner.workspaceId, replay_id: id }]);
  const rule = (effect) =>
    bodyOf(
      owner.post("/policies", {
        name: "p",
        rules: [{ effect, reason: "Not now", when: 'command.type == "replay.run"' }],
      }),
    );
  async function accepted(more = {}) {
    await bodyOf(start(more));
    const command = await link.dispatch();
    await link.accept(command.id);
    return command;
  }

  it("sends the recorded input once, follows the command and compares the new trace", async () => {
    await agent.post(`/traces/${trace.id}/events`, { events: [{ name: "grip" }] });
    const command = await accepted();
    expect(command).toMatchObject({
      command_type: "replay.run",
      payload: { replay_id: id, trace_id: trace.id, name: "pick", input_payload: { bin: 4 } },
    });
    expect([(await start()).status, (await start({ stuck_after_seconds: 5 })).status]).toEqual([200, 409]);
    expect(await link.received()).toEqual([]);

    const again = await bodyOf(agent.post("/traces", { name: "pick", command_id: command.id }));
    expect(again.trace_type).toBe("replay");
    await agent.post(`/traces/${again.id}/events`, { events: [{ name: "grip", status: "error" }] });
    await link.progress(command.id, { result_payload: { done: 1 } });
    await link.progress(command.id, { result_payload: { done: 2 } });
    await link.complete(command.id);
    expect(await heard()).toEqual(events("started", "updated", "updated", "completed"));
    expect(await read()).toMatchObject({
      status: "completed",
      replay_trace_id: again.id,
      result_payload: { done: 2 },
      comparison: {
        identical: false,
        steps: [{ differences: [{ path: "status", original: "ok", replayed: "error" }] }],
      },
    });
    expect((await owner.get(`/replays?status=completed&trace_id=${trace.id}`)).body.data).toHaveLength(1);
    expect((await owner.get("/replays?status=failed")).body.data).toEqual([]);
  });

  it("takes the new trace from the result, but never the original", async () => {
    const command = await accepted();
    await link.progress(command.id, { result_payload: { trace_id: trace.id } });
    expect((await read()).comparison).toBeNull();
    const again = await bodyOf(agent.post("/traces", { name: "pick" }));
    await link.complete(command.id, { result_payload: { trace_id: again.id } });
    expect(await read()).toMatchObject({ replay_trace_id: again.id, comparison: { identical: true } });
  });

  it("is stuck once per silence, and recovers", async () => {
    const command = await accepted();
    await server.clock.advance(119_000);
    expect(await heard()).toEqual(events("started"));
    await server.clock.advance(1000);
    await server.clock.advance(500_000);
    expect((await read()).status).toBe("stuck");
    await link.progress(command.id);
    expect((await read()).status).toBe("running");
    await server.clock.advance(100_000);
    await agent.post("/traces", { name: "pick", command_id: command.id });
    await server.clock.advance(100_000);
    expect(await heard()).toEqual(events("stuck", "updated"));
    await server.clock.advance(20_000);
    await link.fail(command.id, { error_payload: { code: "jam" } });
    await server.clock.advance(500_000);
    expect(await heard()).toEqual(events("stuck", "failed"));
    expect((await read()).error_payload).toEqual({ code: "jam" });
  });

  it("fails when it is not acknowledged", async () => {
    await start();
    await server.clock.advance(30_000);
    expect(await heard()).toEqual(events("failed"));
    expect((await read()).error_payload.code).toBe("ack_timeout");
  });

  it("is cancelled with its command", async () => {
    const command = await accepted();
    expect((await owner.post(`/replays/${id}/cancel`)).body).toMatchObject({
      status: "failed",
      error_payload: { code: "cancelled" },
    });
    expect((await link.next("command.cancel")).id).toBe(command.id);
    expect((await owner.post(`/replays/${id}/cancel`)).status).toBe(409);
  });

  it("is never sent when policy vetoes it", async () => {
    await rule("veto");
    for (const { body } of [await start(), await start()]) {
      expect(body).toMatchObject({ status: 422, code: "vetoed", detail: "Not now", replay_id: id });
    }
    expect(await heard()).toEqual(events("failed"));
    expect(await link.received()).toEqual([]);
  });

  it("is judged as the command that it runs again", async () => {
    const rules = [{ effect: "veto", reason: "Too fast", field: "max_speed", max: 2 }];
    await bodyOf(owner.post("/policies", { name: "p", rules }));
    async function replay(fields) {
      const made = await bodyOf(agent.post("/traces", { name: "set_fields", input_payload: { fields } }));
      return (await owner.post("/replays", { trace_id: made.id })).body;
    }
    expect(await replay([{ name: "max_speed", value: 3 }])).toMatchObject({ detail: "Too fast" });
    expect((await replay({ max_speed: 3 })).detail).toMatch(/^input_payload.fields/);
    expect(await link.received()).toEqual([]);
    await replay([{ name: "max_speed", value: 2 }]);
    expect(await link.received()).toHaveLength(1);
  });

  it("is not stuck while it waits for approval", async () => {
    await rule("require_approval");
    await bodyOf(start({ stuck_after_seconds: 1 }));
    await server.clock.advance(5000);
    expect((await read()).status).toBe("pending");
    expect(await link.received()).toEqual([]);
  });

  it("needs an agent and a trace of its own workspace", async () => {
    const stranger = await server.otherWorkspace();
    const foreign = await server.agent({}, stranger);
    expect((await start({ service_agent_id: foreign.id })).body.code).toBe("no_targets");
    const agentless = await bodyOf(owner.post("/traces", { name: "x" }));
    expect((await start({ trace_id: agentless.id })).body.detail).toMatch(/^service_agent_id/);
    expect((await owner.get("/replays")).body.data).toEqual([]);
    await accepted();
    expect((await stranger.post("/replays", { trace_id: trace.id })).status).toBe(404);
    expect((await stranger.get(`/replays/${id}`)).status).toBe(404);
    expect((await stranger.post(`/replays/${id}/cancel`)).status).toBe(404);
  });
});
