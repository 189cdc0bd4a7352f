import { describe, expect, it } from "vitest";
import { cliFor } from "../support/cli.ts";
import { engines } from "../support/engines.ts";
import { bodyOf } from "../support/rest-client.ts";
import { useScene } from "./scene.ts";

const where = (when) => ({ type: "selector", when });

describe.each(engines)("a selector on %s", (engine) => {
  const scene = useScene(engine);
  const slugsOf = async (command) =>
    (await scene.parts(command)).map((part) => part.service_agent_slug).sort();

  async function robot(slug, tags, capabilities, battery_level) {
    const link = await scene.join(await scene.agent({ slug, kind: "robot", tags }), {
      join: { capabilities },
    });
    expect((await link.call("robot.heartbeat", { status: "online", battery_level })).status).toBe("ok");
    return link;
  }

  it("picks by capability, tag and battery together, in its own workspace", async () => {
    const chosen = await robot("fit", ["dock"], ["lift"], 80);
    const flat = await robot("flat", ["dock"], ["lift"], 10);
    await robot("away", [], ["lift"], 80);
    await robot("weak", ["dock"], [], 80);
    await scene.agent({ slug: "service" });
    await scene.server.agent({ slug: "foreign" }, await scene.server.otherWorkspace());
    const when = `"lift" in agent.capabilities && "dock" in agent.tags\n  && agent.battery_level > 50`;

    const command = await scene.issue(where(when));
    expect(await slugsOf(command)).toEqual(["fit"]);
    expect((await chosen.dispatch()).command_type).toBe("deploy.workflow");
    expect(await flat.received()).toEqual([]);
    expect((await scene.command(command)).target).toEqual(where(when));
    expect((await scene.events("command.issued"))[0].data.target).toEqual(where(when));
    expect((await scene.read("/audit")).data[0].target).toBe(`selector:${when.replace("\n  ", " ")}`);
    expect(await slugsOf(await scene.issue(where("!agent.online")))).toEqual(["service"]);
  });

  it.each([
    ["agent.slug ==", "invalid", "target.when: at character"],
    ["agent.batery > 1", "invalid", "agent has no batery"],
    ["command.type == 'go'", "invalid", "cannot read command"],
    ["1 + 1", "invalid", "must be true or false"],
    ["x".repeat(4097), "invalid", "4096"],
    ["agent.slug", "selector_failed", "neither true nor false"],
    ["agent.battery_level < 20", "selector_failed", /agent plain: .*battery_level.*has\(/],
    [`${"[0,1,2,3,4,5,6,7,8,9].all(n, ".repeat(8)}true${")".repeat(8)}`, "selector_failed", "more steps"],
    ["agent.online", "no_targets", "no agent matches selector:agent.online"],
  ])("refuses case %#, and stores nothing", async (when, code, cause) => {
    await scene.agent({ slug: "plain" });
    const { status, body } = await scene.send(where(when));
    expect({ status, code: body.code }).toEqual({ status: 422, code });
    expect(body.detail).toMatch(cause);
    expect((await scene.read("/commands")).data).toEqual([]);
  });

  it("keeps its targets through an approval, a repeat and a revert", async () => {
    const { link } = await scene.online({ slug: "a" });
    const set = (value) => ({ fields: [{ name: "speed", value }] });
    await scene.issue({ type: "all" }, set(2));
    await link.complete((await link.dispatch()).id);
    await scene.policy({ effect: "require_approval", reason: "Ask", field: "speed", max: 2 });
    const target = where("agent.state.?speed.orValue(2) == 2");
    const send = () => bodyOf(scene.send(target, set(3), { headers: { "idempotency-key": "k" } }));
    const command = await send();
    await scene.agent({ slug: "later" });
    const approver = await scene.server.operator("member", scene.owner);
    const request = `/approval_requests/${command.approval_request_id}`;
    await bodyOf(approver.post(`${request}/decision`, { decision: "approved" }));
    await link.complete((await link.dispatch()).id);

    expect(await send()).toMatchObject({ id: command.id, target_count: 1, outcome: "succeeded" });
    await bodyOf(scene.owner.post(`/commands/${command.id}/revert`));
    expect((await link.dispatch()).payload).toEqual(set(2));
  });

  it("is previewed, sent and listed from the CLI", async () => {
    await scene.agent({ slug: "arm-1" });
    await scene.agent({ slug: "cart-1" });
    await scene.policy({ effect: "veto", reason: "Too fast", field: "speed", max: 2 });
    const cli = cliFor(scene.server, scene.owner);
    const send = (...more) => cli(["send", "--where", "agent.slug.startsWith('arm')", ...more]);

    const allowed = await send("--field", "speed=1", "--dry-run");
    expect(allowed).toMatchObject({
      code: 0,
      stdout: expect.stringMatching(/arm-1 .*allow +speed: unset → 1/),
    });
    const vetoed = await send("--field", "speed=3", "--dry-run", "--json");
    expect(vetoed.code).toBe(7);
    expect(JSON.parse(vetoed.stdout)).toMatchObject({ verdict: "veto", reason: "Too fast", target_count: 1 });
    expect((await send("go", "--all")).code).toBe(2);
    expect((await scene.read("/commands")).data).toEqual([]);
    expect((await send("go")).code).toBe(0);
    expect((await cli("commands list")).stdout).toContain("where agent.slug.startsWith('arm')");
  });
});
