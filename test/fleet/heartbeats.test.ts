import { describe, expect, it } from "vitest";
import { joinAgent, refused } from "../support/agent.ts";
import { engines } from "../support/engines.ts";
import { bodyOf } from "../support/rest-client.ts";
import { sharedServer } from "../support/shared-server.ts";
import { openSite, YARD } from "./site.ts";

describe.each(engines)("heartbeats on %s", (engine) => {
  const server = sharedServer(engine);

  it("show at once, keep what a later one leaves out, and are stored only by the next sweep", async () => {
    const { robot, beat, show } = await openSite(server, { zones: [YARD] });
    const stored = () => server.app.store.db.robotState.findUnique({ where: { robot_id: robot.id } });
    expect(await show()).toMatchObject({ status: "offline", battery_level: null, location: null });
    await beat({ battery_level: 90 });
    await beat({ battery_level: 80, location: { lat: 0.0005, lng: 0.0005 } });
    await beat();
    expect(await show()).toMatchObject({ battery_level: 80, location: { lat: 0.0005, zone: "Yard" } });
    expect(await stored()).toMatchObject({ battery_level: 90, lat: null });
    await server.clock.advance(1000);
    expect(await stored()).toMatchObject({ battery_level: 80, zone: "Yard" });
  });

  it("end in offline after exactly 120 s of silence, across a restart", async () => {
    const { beat, show, alerts, statuses } = await openSite(server);
    await beat();
    await server.clock.advance(60_000);
    await beat({ battery_level: 70 });
    await server.restart();
    await server.clock.advance(119_000);
    expect(await show()).toMatchObject({ status: "online", battery_level: 70 });
    await server.clock.advance(1000);
    expect(await alerts()).toEqual(["offline active"]);
    await beat();
    expect(await statuses()).toEqual(["online", "offline", "online"]);
    expect(await alerts()).toEqual(["offline resolved"]);
  });

  it("keep their order when a robot does not wait for replies", async () => {
    const { robot, statuses, show } = await openSite(server);
    const link = await joinAgent(server, robot);
    const sent = ["online", "online", "error", "online", "charging", "charging", "online"];
    await link.call("robot.heartbeat", { status: "online" });
    await Promise.all(
      sent.map((status, index) => link.call("robot.heartbeat", { status, battery_level: 50 + index })),
    );
    await server.clock.advance(1000);
    expect(await statuses()).toEqual(["online", "error", "online", "charging", "online"]);
    expect(await show()).toMatchObject({ status: "online", battery_level: 56 });
  });

  it("are refused from anyone but the robot or a member, and when invalid", async () => {
    const { owner, robot, path } = await openSite(server);
    const body = { status: "online" };
    const post = async (client) => (await client.post(`${path}/heartbeat`, body)).status;
    expect(await post(await server.agent({ kind: "robot" }, owner))).toBe(403);
    expect(await post(await server.operator("viewer", owner))).toBe(403);
    expect(await post(server.admin)).toBe(404);
    expect(await post(await server.operator("member", owner))).toBe(200);
    const tooFull = { ...body, battery_level: 101 };
    expect((await robot.post(`${path}/heartbeat`, tooFull)).body.detail).toContain("battery_level");
    expect(await (await joinAgent(server, robot)).call("robot.heartbeat", tooFull)).toEqual(
      refused("invalid_payload"),
    );
    const service = await joinAgent(server, await server.agent({}, owner));
    expect(await service.call("robot.heartbeat", body)).toEqual(refused("unauthorized"));
  });

  it("reach policy before they are stored", async () => {
    const { owner, robot, beat } = await openSite(server);
    const when = 'has(agent.battery_level) && agent.battery_level < 40 && agent.status == "online"';
    await bodyOf(owner.post("/policies", { name: "p", rules: [{ effect: "veto", reason: "Low", when }] }));
    const send = async () =>
      (await owner.post("/commands", { target: { type: "entity", id: robot.id }, command_type: "go" }))
        .status;
    expect(await send()).toBe(202);
    await beat({ battery_level: 50 });
    expect(await send()).toBe(202);
    await beat({ battery_level: 39 });
    expect(await send()).toBe(422);
  });

  it("are listed page by page and by status, without service agents", async () => {
    const { owner, robot, beat, list } = await openSite(server);
    await server.agent({}, owner);
    await server.agent({ kind: "robot", slug: "silent", tags: ["spare"] }, owner);
    await beat();
    const slugs = async (query) => (await list(`/robots?${query}`)).map(({ slug }) => slug);
    const { next_cursor } = await bodyOf(owner.get("/robots?limit=1"));
    expect(await slugs("")).toEqual([robot.slug, "silent"]);
    for (const query of [`cursor=${next_cursor}`, "status=offline", "tag=spare"]) {
      expect(await slugs(query)).toEqual(["silent"]);
    }
    expect(await slugs("status=online")).toEqual([robot.slug]);
  });
});
