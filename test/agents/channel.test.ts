import { Socket } from "phoenix";
import { describe, expect, it } from "vitest";
import { WebSocket } from "ws";
import { REPORT_EVENTS } from "../../server/contract/agent-channel.ts";
import { useScene } from "../commands/scene.ts";
import { confirmed, refused, UNKNOWN_ID } from "../support/agent.ts";
import { engines } from "../support/engines.ts";
import { VERSIONS } from "../support/raw-socket.ts";

const EVENTS = ["agent.ready", "agent.heartbeat", ...REPORT_EVENTS];

describe.each(engines)("the agent channel on %s", (engine) => {
  const scene = useScene(engine);

  it("serves the reference's example on the stock client", async ({ onTestFinished }) => {
    const agent = await scene.agent();
    const { socket_token } = (await agent.post("/socket_tokens")).body;
    const url = `${scene.server.url.replace("http", "ws")}/socket`;
    const socket = new Socket(url, { transport: WebSocket, params: { socket_token } });
    onTestFinished(() => socket.disconnect());
    socket.connect();
    const channel = socket.channel(`agent:${agent.id}`, {
      version: "1.0.0",
      capabilities: ["deploy.workflow"],
    });
    channel.join();
    channel.push("agent.ready", { version: "1.0.0" });
    channel.on("command.dispatch", (envelope) => {
      channel.push("command.accepted", { command_id: envelope.data.id });
      channel.push("command.complete", { command_id: envelope.data.id, result_payload: { status: "ok" } });
    });

    const { status, body } = await scene.send(agent, {}, { query: "?wait=finish" });
    expect([status, body.status, body.outcome]).toEqual([200, "acked", "succeeded"]);
    expect(await scene.parts(body)).toMatchObject([{ attempt: 1, result_payload: { status: "ok" } }]);
    expect((await scene.read("/audit")).data).toMatchObject([{ command_id: body.id, status: "acked" }]);
    expect((await scene.read(`/agents/${agent.id}`)).capabilities).toEqual(["deploy.workflow"]);
  });

  it.each(VERSIONS)("answers the six events exactly over %s", async (vsn) => {
    const agent = await scene.agent();
    const link = await scene.join(agent, { vsn, ready: false });
    expect(await link.call("agent.ready", {})).toEqual({ status: "ok", response: { status: "ready" } });
    expect(await link.call("agent.heartbeat", {})).toEqual({
      status: "ok",
      response: { status: "heartbeat_received" },
    });
    for (const [finish, more, status] of [
      [link.complete, {}, "succeeded"],
      [link.complete, { status: "cancelled" }, "cancelled"],
      [link.fail, { error_payload: { code: "jam" } }, "failed"],
      [link.fail, { status: "cancelled" }, "cancelled"],
    ]) {
      await scene.issue(agent);
      const { id } = await link.dispatch();
      expect(await link.call("command.accepted", { id })).toEqual(confirmed(id, "accepted"));
      expect(await link.progress(id)).toEqual(confirmed(id, "running"));
      expect(await finish(id, more)).toEqual(confirmed(id, status));
      expect(await scene.part(id)).toMatchObject({ status, ...more });
    }
  });

  it("sends a dispatch with the reference's fields", async () => {
    const { agent, link } = await scene.online({ name: "Picker" });
    const command = await scene.queue(agent, { payload: { n: 1 }, correlation_id: "order-7" });
    expect((await link.socket.next("command.dispatch")).payload).toMatchObject({
      id: expect.any(String),
      type: "command.dispatch",
      seq: expect.any(Number),
      workspace_id: scene.owner.workspaceId,
      occurred_at: scene.time(),
      data: {
        id: command.partId,
        status: "dispatched",
        payload: { n: 1 },
        command_type: "deploy.workflow",
        correlation_id: "order-7",
        created_by_user: { id: scene.owner.id, email: scene.owner.email },
        lease_expires_at: scene.time(60_000),
        service_agent: { id: agent.id, name: "Picker", slug: agent.slug },
        attempt: 1,
        parent_command_id: command.id,
      },
    });
  });

  it("reflects agent.ready and agent.heartbeat, and logs no heartbeat", async () => {
    const agent = await scene.agent();
    const link = await scene.join(agent, { join: { capabilities: ["lift"] }, ready: { version: "1.0.0" } });
    expect(await link.next("agent.ready")).toMatchObject({
      service_agent_id: agent.id,
      metadata: { version: "1.0.0", capabilities: ["lift"] },
    });
    await link.call("agent.heartbeat", { metadata: { load: 0.7 } });
    expect((await link.socket.next("agent.heartbeat")).payload).toMatchObject({
      seq: null,
      data: { service_agent_id: agent.id, metadata: { load: 0.7 } },
    });
    expect(await scene.events("agent.heartbeat")).toEqual([]);
  });

  it("is unauthorized for all but the agent itself with agent_commands:read", async () => {
    const agent = await scene.agent({ scopes: ["sockets:connect", "agent_commands:write"] });
    for (const client of [agent, await scene.agent(), await scene.server.agent(), scene.owner]) {
      const socket = await scene.server.socket(client);
      expect(await socket.join(`agent:${agent.id}`)).toEqual(refused("unauthorized"));
    }
    expect((await scene.read(`/agents/${agent.id}`)).online).toBe(false);
  });

  it("needs agent_commands:write for reports alone", async () => {
    const { link, id } = await scene.dispatched({}, { scopes: ["sockets:connect", "agent_commands:read"] });
    for (const event of REPORT_EVENTS) {
      expect(await link.call(event, { command_id: id })).toEqual(refused("insufficient_scope"));
    }
    expect((await link.call("agent.heartbeat", {})).status).toBe("ok");
    expect((await scene.part(id)).status).toBe("dispatched");
  });

  it("gives invalid_id for an id that is missing, malformed, unknown or not the agent's", async () => {
    const { command, id } = await scene.dispatched();
    const { link } = await scene.online();
    const foreigner = await scene.join(await scene.server.agent());
    for (const event of REPORT_EVENTS) {
      for (const command_id of [undefined, 7, "x\0", UNKNOWN_ID, command.id, id]) {
        expect(await link.call(event, { command_id })).toEqual(refused("invalid_id"));
      }
      expect(await foreigner.call(event, { command_id: id })).toEqual(refused("invalid_id"));
    }
    expect((await scene.part(id)).status).toBe("dispatched");
  });

  it("gives unknown_event, invalid_payload and payload_too_large, and carries on", async () => {
    const { link, id } = await scene.dispatched();
    for (const event of ["command.done", "constructor", "__proto__"]) {
      expect(await link.call(event, {})).toEqual(refused("unknown_event"));
    }
    const deep = JSON.parse(`${'{"a":'.repeat(70)}1${"}".repeat(70)}`);
    // Each 1e20 is written out as 21 digits, so this fits a frame and not the payload limit.
    const swelling = `{"command_id":"${id}","result_payload":{"n":[${Array(4000).fill("1e20")}]}}`;
    for (const event of EVENTS) {
      for (const payload of ["text", [1], 7, { command_id: id, result_payload: deep, metadata: deep }]) {
        expect(await link.call(event, payload), event).toEqual(refused("invalid_payload"));
      }
    }
    for (const event of ["agent.ready", "agent.heartbeat", "command.accepted", "command.progress"]) {
      link.socket.sendRaw(`["r1","big","${link.topic}","${event}",${swelling}]`);
      expect((await link.socket.next(({ ref }) => ref === "big")).payload, event).toEqual(
        refused("payload_too_large"),
      );
    }
    expect(await link.complete(id, { result_payload: "done" })).toEqual(refused("invalid_payload"));
    expect(await link.complete(id)).toEqual(confirmed(id, "succeeded"));
  });
});
