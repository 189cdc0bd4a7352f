import { beforeEach, describe, expect, it, onTestFinished } from "vitest";
import { connectAgent, createClient, nestSteps, tracedHandlers } from "../../client/sdk/index.ts";
import { cliFor } from "../support/cli.ts";
import { engines } from "../support/engines.ts";
import { sharedServer } from "../support/shared-server.ts";
import { TRACING } from "./follow.ts";

describe.each(engines)("recording with the SDK on %s", (engine) => {
  const server = sharedServer(engine);
  let owner;
  let agent;
  let client;
  const clientOf = ({ token }) => createClient({ url: server.url, token });
  const newest = async () => client.traces.get((await client.traces.list()).data[0].id);
  beforeEach(async () => {
    owner = await server.otherWorkspace();
    agent = await server.agent(TRACING, owner);
    client = clientOf(owner);
  });

  it("nests overlapping steps, and passes an error on", async () => {
    const jam = Object.assign(new Error("Jammed"), { code: "jam" });
    const recording = client.traces.record({ name: "pick" }, async ({ step }) => {
      await Promise.all(
        ["left", "right"].map((arm) => step(arm, ({ step }) => step({ name: "move", input: arm }, () => 1))),
      );
      await step("grip", () => Promise.reject(jam));
    });
    await expect(recording).rejects.toBe(jam);
    const { status, events } = await newest();
    expect(status).toBe("error");
    expect(nestSteps(events).map(({ depth, event }) => [depth, event.name, event.payload])).toEqual([
      [0, "left", { output: 1 }],
      [1, "move", { input: "left", output: 1 }],
      [0, "right", { output: 1 }],
      [1, "move", { input: "right", output: 1 }],
      [0, "grip", { error: { code: "jam", message: "Jammed" } }],
    ]);
  });

  it("notes values that it cannot record, and steps that never ended", async () => {
    const loop = {};
    loop.self = loop;
    await client.traces.record({ name: "odd" }, async ({ step }) => {
      expect(await step({ name: "", input: "x".repeat(70_000) }, () => loop)).toBe(loop);
      void step("forgotten", () => new Promise(() => {}));
    });
    const note = { not_recorded: expect.any(String) };
    expect(await newest()).toMatchObject({
      status: "partial",
      events: [{ payload: { input: note, output: note } }, { status: "running" }],
    });
  });

  it("does the work even when recording is refused", async () => {
    const errors = [];
    const { traces } = clientOf(await server.agent({}, owner));
    const result = await traces.record(
      { name: "x", onError: (error) => errors.push(error.status) },
      ({ step }) => step("a", () => 7),
    );
    expect([result, errors]).toEqual([7, [403]]);
  });

  it("traces a handler, replays it, and shows both on the command line", async () => {
    const handlers = tracedHandlers(clientOf(agent), {
      pick: ({ payload }, { step, replaying }) =>
        step(
          "plan",
          async ({ step }) => void (await step("scan\u001b", () => payload.bin + Number(replaying))),
        ),
    });
    const connected = connectAgent({ url: server.url, token: agent.token, handlers });
    onTestFinished(() => connected.close({ graceMs: 0 }));
    await connected.ready;
    const command = await client.commands.send(
      { target: { type: "all" }, command_type: "pick", payload: { bin: 4 } },
      { wait: "finish" },
    );
    const cli = cliFor(server, owner);
    const [trace] = await cli.json(`traces --command ${command.id} --agent ${agent.slug}`);
    expect(trace).toMatchObject({ name: "pick", status: "ok", input_payload: { bin: 4 } });
    expect((await cli(`traces show ${trace.id}`)).stdout).toMatch(
      /^plan +ok .*█.*\n {2}scan\\u001b +ok .*█/m,
    );

    const { code, stdout } = await cli(`replays start ${trace.id} --wait`);
    expect(code).toBe(0);
    expect(stdout).toContain("Different. Steps: 1 same, 1 changed, 0 added, 0 removed");
    expect(stdout).toContain("scan\\u001b: payload.output: 4 → 5");
    const [replay] = await cli.json(`replays --trace ${trace.id}`);
    expect((await cli.json(`replays show ${replay.id}`)).comparison.first_divergence).toBe(1);
    expect((await cli(`replays cancel ${replay.id}`)).code).toBe(5);

    const unknown = await clientOf(agent).traces.create({ name: "constructor" });
    expect(await cli(`replays start ${unknown.id} --wait`)).toMatchObject({
      code: 8,
      stdout: expect.stringContaining("not_replayable"),
    });
  });
});
