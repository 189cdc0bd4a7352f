import { describe, expect, it } from "vitest";
import { newId } from "../../server/platform/ids.ts";
import { engines } from "../support/engines.ts";
import { bodyOf } from "../support/rest-client.ts";
import { ALL, group, useScene } from "./scene.ts";

const DRY = { query: "?dry_run=true" };
const speed = (value) => ({ fields: [{ name: "max_speed", value }] });
const rulings = ({ targets }) => targets.map(({ slug, verdict, reason }) => [slug, verdict, reason]);

describe.each(engines)("a dry run on %s", (engine) => {
  const scene = useScene(engine);
  const preview = (to, more) => bodyOf(scene.send(to, more, DRY));

  async function addCopies(count, changes = {}) {
    const { store } = scene.server.app;
    const model = await store.db.agent.findUnique({ where: { id: (await scene.agent()).id } });
    const data = Array.from({ length: count }, (_, n) => ({
      ...model,
      id: newId(),
      slug: `m-${n}`,
      ...changes,
    }));
    await store.lane.write(model.workspace_id, (tx) => tx.db.agent.createMany({ data }));
  }

  it("shows each target's values, and stores, logs and sends nothing", async () => {
    const { agent, link, id } = await scene.dispatched(speed(2), { slug: "a" });
    await link.complete(id);
    await scene.agent({ slug: "b" });
    const before = [await scene.events("*"), await scene.read("/commands"), await scene.read("/audit")];
    await link.received();

    const { status, body } = await scene.send(ALL, speed(1.2), DRY);
    expect(status).toBe(200);
    expect(body).toMatchObject({ verdict: "allow", reason: null, target_count: 2, online_count: 1 });
    expect(body.targets).toMatchObject([
      { service_agent_id: agent.id, online: true, verdict: "allow", after: { max_speed: 1.2 } },
      { slug: "b", online: false, after: { max_speed: 1.2 } },
    ]);
    expect(body.targets.map((target) => target.before)).toEqual([{ max_speed: 2 }, {}]);
    expect((await preview(agent)).targets).toMatchObject([{ before: null, after: null }]);
    expect([await scene.events("*"), await scene.read("/commands"), await scene.read("/audit")]).toEqual(
      before,
    );
    expect(await link.received()).toEqual([]);
  });

  it("gives each target its own verdict, and the command the one that a real issue gets", async () => {
    for (const slug of ["a", "b", "c", "d"]) await scene.agent({ slug, tags: slug < "c" ? ["calm"] : [] });
    await scene.policy(
      { effect: "require_approval", reason: "Ask", when: "agent.slug in ['b', 'c']" },
      { effect: "veto", reason: "Not c", when: "agent.slug == 'c'" },
      { effect: "veto", reason: "Load", when: "agent.slug == 'd' && agent.state.load > 1" },
    );
    const vetoed = await preview(ALL);
    expect(rulings(vetoed)).toEqual([
      ["c", "veto", "Not c"],
      ["d", "veto", expect.stringContaining("could not be evaluated")],
      ["b", "require_approval", "Ask"],
      ["a", "allow", null],
    ]);
    expect(await preview(group("calm"))).toMatchObject({ verdict: "require_approval", reason: "Ask" });
    expect((await scene.read("/approval_requests")).data).toEqual([]);
    expect(vetoed).toMatchObject({ verdict: "veto", reason: (await scene.send(ALL)).body.detail });
  });

  it("judges a replay as the command that it runs again", async () => {
    const agent = await scene.agent({ slug: "a" });
    await scene.policy({ effect: "veto", reason: "Too fast", field: "max_speed", max: 2 });
    const replay = { command_type: "replay.run", payload: { name: "set_fields", input_payload: speed(3) } };
    expect(rulings(await preview(agent, replay))).toEqual([["a", "veto", "Too fast"]]);
  });

  it("vetoes every target during a freeze, unless the command is urgent", async () => {
    await scene.agent({ slug: "a" });
    await bodyOf(scene.owner.post("/workspace/freeze", { reason: "Stocktaking" }));
    const { detail } = (await scene.send(ALL)).body;
    expect(detail).toContain("Stocktaking");
    expect(rulings(await preview(ALL))).toEqual([["a", "veto", detail]]);
    expect(await preview(ALL, { priority: "urgent" })).toMatchObject({ verdict: "allow" });
  });

  it("shows the waves that a real rollout gets, and starts none", async () => {
    for (const slug of ["a", "b"]) await scene.agent({ slug });
    const { link } = await scene.online({ slug: "c" });
    const staged = { rollout: { waves: [1, "100%"], max_failure_percent: 0 }, not_before: scene.time(1000) };
    const { targets } = await preview(ALL, staged);
    const waves = Object.fromEntries(targets.map(({ slug, wave }) => [slug, wave]));
    expect(waves).toEqual({ a: 2, b: 2, c: 1 });
    await scene.advance(2000);
    expect(await link.received()).toEqual([]);
    const parts = await scene.parts(await scene.issue(ALL, staged));
    expect(Object.fromEntries(parts.map((part) => [part.service_agent_slug, part.wave]))).toEqual(waves);
  });

  it("gives a shadow policy no say, and logs no match for it", async () => {
    await scene.agent({ slug: "a" });
    const rules = [{ effect: "veto", reason: "Never", when: "true" }];
    await bodyOf(scene.owner.post("/policies", { name: "Draft", mode: "shadow", rules }));
    await scene.policy({ effect: "require_approval", reason: "Ask", when: "true" });
    expect(rulings(await preview(ALL))).toEqual([["a", "require_approval", "Ask"]]);
    expect(await scene.events("command.*")).toEqual([]);
  });

  it("is refused where the real command is", async () => {
    const agent = await scene.agent();
    const large = { payload: { text: "x".repeat(66_000) } };
    expect((await scene.send(agent, large, DRY)).body.code).toBe("payload_too_large");
    expect((await scene.send(group("none"), {}, DRY)).body.code).toBe("no_targets");
    expect((await scene.send(agent, {}, { query: "?dry_run=yes" })).body.detail).toContain("dry_run");
    const body = { target: { type: "entity", id: agent.id }, command_type: "go" };
    const viewer = await scene.server.operator("viewer", scene.owner);
    expect((await viewer.post("/commands?dry_run=true", body)).status).toBe(403);
    const stranger = await scene.server.otherWorkspace();
    expect((await stranger.post("/commands?dry_run=true", body)).body.code).toBe("no_targets");
    expect((await scene.read("/commands")).data).toEqual([]);
  });

  it("neither waits nor uses up an idempotency key, and disturbs no command beside it", async () => {
    const { agent, link } = await scene.online({ max_in_flight: 5 });
    const headers = { "idempotency-key": "k" };
    const dry = () => scene.send(agent, speed(9), { query: "?dry_run=true&wait=finish", headers });
    const replies = await Promise.all([1, 2, 3, 4].flatMap(() => [dry(), scene.send(agent)]));
    expect(replies.map(({ status }) => status)).toEqual([200, 202, 200, 202, 200, 202, 200, 202]);
    expect((await scene.send(agent, {}, { query: "?dry_run=false", headers })).status).toBe(202);
    for (let n = 0; n < 5; n++) expect((await link.dispatch()).command_type).toBe("deploy.workflow");
    const seqs = (await scene.events("*")).map(({ seq }) => seq);
    expect(seqs).toEqual(seqs.map((_, index) => seqs[0] + index));
  });

  it("lists 1,000 targets, the vetoed first, and bounds their values", async () => {
    await addCopies(1000);
    await scene.agent({ slug: "z-last" });
    await scene.policy({ effect: "veto", reason: "No", when: "agent.slug == 'z-last'" });
    const { targets, ...summary } = await preview(ALL, speed("x".repeat(5000)));
    expect(summary).toMatchObject({ verdict: "veto", target_count: 1002, values_truncated: true });
    expect(targets).toHaveLength(1000);
    expect(targets[0]).toMatchObject({ slug: "z-last", verdict: "veto", before: {} });
    expect(targets[999]).toMatchObject({ verdict: "allow", after: null });
  });
});
