import { describe, expect, it } from "vitest";
import { connectAgent } from "../../client/sdk/index.ts";
import { refused } from "../support/agent.ts";
import { cliFor, scratchFile } from "../support/cli.ts";
import { engines } from "../support/engines.ts";
import { sharedServer } from "../support/shared-server.ts";
import { openSite } from "./site.ts";

describe.each(engines)("the fleet's clients on %s", (engine) => {
  const server = sharedServer(engine);

  it("hear an SDK robot's reports on the documented topics", async ({ onTestFinished }) => {
    const { owner, robot } = await openSite(server);
    const [fleet, own] = [`fleet:${owner.workspaceId}`, `fleet:robots:${robot.id}`];
    const socket = await server.socket(owner);
    for (const topic of [fleet, own]) expect((await socket.join(topic)).status).toBe("ok");
    const agent = connectAgent({ url: server.url, token: robot.token, handlers: {} });
    onTestFinished(() => agent.close());
    await agent.ready;

    const vitals = { status: "online", battery_level: 10, location: { lat: 1, lng: 2, zone: "Dock" } };
    expect(await agent.heartbeat(vitals)).toBe(true);
    expect(await agent.heartbeat(vitals)).toBe(true);
    expect(await agent.diagnostic({ metric_name: "heat", metric_value: 1.5, unit: "celsius" })).toBe(true);
    await expect(agent.heartbeat({ status: "asleep" })).rejects.toMatchObject({ code: "invalid_payload" });

    const heard = await socket.drain();
    const on = (name) => heard.filter(({ topic }) => topic === name).map(({ event }) => event);
    const first = ["robot.heartbeat", "robot.status_change"];
    const later = ["robot.heartbeat", "diagnostic.recorded"];
    expect(on(fleet)).toEqual([...first, "fleet_alert.created", ...later]);
    expect(on(own)).toEqual([...first, ...later]);
    expect(heard[0].payload.seq).toBeNull();
    expect(heard[0].payload.data).toEqual({ ...vitals, robot_id: robot.id, workspace_id: owner.workspaceId });

    await socket.join(`workspace:${owner.workspaceId}`);
    await server.clock.advance(1000);
    expect((await socket.next("workspace.summary")).payload.data.open_alerts).toBe(1);
  });

  it("cannot join as an agent or from another workspace", async () => {
    const { owner, robot } = await openSite(server);
    for (const client of [robot, await server.otherWorkspace()]) {
      const socket = await server.socket(client);
      for (const topic of [`fleet:${owner.workspaceId}`, `fleet:robots:${robot.id}`]) {
        expect(await socket.join(topic)).toEqual(refused("unauthorized"));
      }
    }
  });

  it("work from the command line", async () => {
    const { owner, robot, beat, read } = await openSite(server);
    const cli = cliFor(server, owner);
    const file = scratchFile(
      "fleet.yaml",
      "battery_low_percent: 50\nthresholds: [{metric_name: heat, warning_above: 5}]",
    );
    expect((await cli(["fleet-settings", "apply", file])).stdout).toContain("threshold heat");
    expect((await cli.json("fleet-settings")).battery_low_percent).toBe(50);
    await beat({ battery_level: 45 });
    await read("heat", 6);
    expect((await cli("robots --status online")).stdout).toMatch(/online +45%/);
    for (const verb of ["metrics", "diagnostics"]) {
      expect((await cli(`robots ${verb} ${robot.slug}`)).stdout).toMatch(/heat +6 +celsius +warning/);
    }
    const [{ id }] = await cli.json(`alerts --robot ${robot.slug}`);
    expect((await cli.json(`alerts acknowledge ${id}`)).status).toBe("acknowledged");
    expect((await cli.json(`alerts resolve ${id}`)).resolved_by).toBe(owner.id);
    expect(await cli.json("alerts")).toEqual([]);
    expect(await cli.json("alerts --all")).toHaveLength(1);
  });
});
