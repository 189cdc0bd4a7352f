import { setTimeout as sleep } from "node:timers/promises";
import { describe, expect, it } from "vitest";
import { confirmed, joinAgent } from "../support/agent.ts";
import { engines } from "../support/engines.ts";
import { bodyOf } from "../support/rest-client.ts";
import { startServerProcess } from "../support/server-process.ts";
import { entity, listAll } from "./scene.ts";

const ISSUERS = 16;
const MOST_COMMANDS_EACH = 200;
const COMPLETIONS_BEFORE_KILL = 100;
const STAGES = ["accepted", "running", "succeeded"];
const WAIT = { timeout: 20_000, interval: 20 };

/** Takes every dispatch through each stage, and notes the last stage confirmed, until the socket closes. */
async function work(link, stages) {
  async function perform({ id }) {
    for (const report of [link.accept, link.progress, link.complete]) {
      const reply = await report(id, { result_payload: { id } });
      if (reply.status === "ok") stages.set(id, reply.response.status);
    }
  }
  const closed = () => null;
  for (let next = await link.dispatch().catch(closed); next; next = await link.dispatch().catch(closed)) {
    perform(next).catch(closed);
  }
}

describe.each(engines)("kill -9 under load on %s", (engine) => {
  it("loses nothing that was confirmed, resumes queues and fires overdue deadlines", async ({
    onTestFinished,
  }) => {
    const server = await startServerProcess(engine);
    onTestFinished(() => server.stop());
    const send = (agent, more) =>
      server.admin.post("/commands", {
        target: entity(agent),
        command_type: "move",
        timeout_seconds: 600,
        ...more,
      });
    const partsOf = (agent, query = "") =>
      listAll(server.admin, `/agents/${agent.id}/agent_commands${query}`);
    const [absent, expiring, holder, ...workers] = await Promise.all(
      ["absent", "expiring", "holder", "a", "b", "c"].map((slug) => server.agent({ slug, max_in_flight: 8 })),
    );

    for (const n of [1, 2, 3]) await send(absent, { payload: { n } });
    const holding = await joinAgent(server, holder);
    await send(holder);
    const held = await holding.dispatch();
    await holding.accept(held.id);

    const issued = [];
    const stages = new Map();
    const load = [];
    for (const agent of workers) load.push(work(await joinAgent(server, agent), stages));
    async function issue(agent) {
      for (let count = 0; count < MOST_COMMANDS_EACH; count++) {
        const reply = await send(agent).catch(() => null);
        if (!reply) return "cut off";
        if (reply.status === 202) issued.push(reply.body.id);
      }
      return "ran out";
    }
    const issuers = Array.from({ length: ISSUERS }, (_, index) => issue(workers[index % workers.length]));
    const completions = () => [...stages.values()].filter((stage) => stage === "succeeded").length;
    await expect.poll(completions, WAIT).toBeGreaterThan(COMPLETIONS_BEFORE_KILL);
    const overdue = await bodyOf(send(expiring, { timeout_seconds: 1 }));
    await server.kill();
    expect(await Promise.all(issuers)).toContain("cut off");
    await Promise.all(load);

    // A process of its own has the real clock.
    await sleep(Date.parse(overdue.issued_at) + 1000 - Date.now());
    await server.start();

    const rows = (await Promise.all(workers.map((agent) => partsOf(agent)))).flat();
    const stored = new Set(rows.map((row) => row.command_id));
    const logged = new Set(
      (await listAll(server.admin, "/events?type=command.issued")).map(({ data }) => data.command_id),
    );
    expect(issued.filter((id) => !stored.has(id) || !logged.has(id))).toEqual([]);
    for (const [id, stage] of stages) {
      const row = rows.find((each) => each.id === id);
      expect(row).toMatchObject({
        status: expect.toBeOneOf(STAGES.slice(STAGES.indexOf(stage))),
        result_payload: { id },
      });
    }

    expect(await (await joinAgent(server, expiring)).received()).toEqual([]);
    await expect
      .poll(() => partsOf(expiring), WAIT)
      .toMatchObject([{ error_payload: { code: "ack_timeout" } }]);
    expect((await (await joinAgent(server, absent)).received()).map(({ payload }) => payload.n)).toEqual([
      1, 2, 3,
    ]);
    const resumed = await joinAgent(server, holder, { ready: { running: [held.id] } });
    expect(await resumed.received()).toEqual([]);
    expect(await resumed.complete(held.id)).toEqual(confirmed(held.id, "succeeded"));

    const repeated = new Map();
    for (const agent of workers) {
      const link = await joinAgent(server, agent);
      void work(link, repeated);
      const own = rows.filter(
        (row) => row.service_agent_id === agent.id && row.accepted_at && !row.completed_at,
      );
      for (const { id } of own) await link.complete(id);
    }
    for (const agent of workers)
      await expect.poll(() => partsOf(agent, "?status=unfinished"), WAIT).toEqual([]);
    expect([...repeated.keys()].filter((id) => stages.has(id))).toEqual([]);
    expect(await listAll(server.admin, "/commands?outcome=succeeded")).toHaveLength(rows.length + 1);
    const seqs = (await listAll(server.admin, "/events")).map(({ seq }) => seq);
    expect(seqs).toEqual(seqs.map((_, index) => index + 1));
  }, 90_000);
});
