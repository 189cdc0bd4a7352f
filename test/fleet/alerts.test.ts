import { describe, expect, it } from "vitest";
import { engines } from "../support/engines.ts";
import { bodyOf } from "../support/rest-client.ts";
import { sharedServer } from "../support/shared-server.ts";
import { openSite, YARD } from "./site.ts";

const HEAT = { metric_name: "heat", warning_above: 70, critical_above: 90, critical_below: -20 };
const battery = (battery_level) => ({ battery_level });
const at = (lng) => ({ location: { lat: 0.0005, lng } });

describe.each(engines)("fleet alerts on %s", (engine) => {
  const server = sharedServer(engine);

  it.each([
    ["battery_low", battery(20), battery(19), battery(24), battery(25)],
    ["geofence_breach", at(0.001), at(0.0011), at(0.00099), at(0.0009)],
    ["error", { status: "charging" }, { status: "error" }, { status: "error" }, { status: "online" }],
  ])("raises %s once, and clears it only past the margin", async (type, fine, bad, margin, recovered) => {
    const { beat, alerts } = await openSite(server, { geofences: [YARD] });
    await beat(fine);
    expect(await alerts()).toEqual([]);
    for (const fields of [bad, margin, bad, margin]) await beat(fields);
    expect(await alerts()).toEqual([`${type} active`]);
    await beat(recovered);
    await beat(bad);
    expect(await alerts()).toEqual([`${type} resolved`, `${type} active`]);
  });

  it("raises maintenance_due after the interval, until the robot is maintained", async () => {
    const settings = { maintenance_interval_hours: 1, offline_after_seconds: 86_400 };
    const { owner, path, beat, alerts } = await openSite(server, settings);
    await beat();
    await server.clock.advance(3_599_000);
    expect(await alerts()).toEqual([]);
    await server.clock.advance(1000);
    expect(await alerts()).toEqual(["maintenance_due active"]);
    await bodyOf(owner.post(`${path}/maintenance`));
    await server.clock.advance(3_600_000);
    await beat({ status: "maintenance" });
    expect(await alerts()).toEqual(["maintenance_due resolved", "maintenance_due resolved"]);
  });

  it("grades readings, alerts from a critical one to a normal one, and keeps them 30 days", async () => {
    const { path, read, list, alerts } = await openSite(server, { thresholds: [HEAT] });
    const grades = [];
    for (const value of [70, 91, 90, -21]) grades.push((await read("heat", value)).status);
    expect(grades).toEqual(["normal", "critical", "warning", "critical"]);
    expect(await alerts()).toEqual(["maintenance_due active"]);
    await server.clock.advance(86_400_000);
    await read("heat", 20.5);
    await read("wear", 1000);
    expect(await alerts()).toEqual(["maintenance_due resolved"]);

    const values = async (route) => (await list(`${path}/${route}`)).map(({ metric_value }) => metric_value);
    const now = new Date(server.clock.now()).toISOString();
    expect(await values("diagnostics?metric_name=heat")).toEqual([20.5, -21, 90, 91, 70]);
    expect(await values(`diagnostics?since=${now}`)).toEqual([1000, 20.5]);
    expect(await values(`diagnostics?until=${now}&status=critical`)).toEqual([-21, 91]);
    expect(await values("metrics")).toEqual([20.5, 1000]);
    await server.clock.advance(29.5 * 86_400_000);
    expect(await values("diagnostics")).toEqual([1000, 20.5]);
  });

  it("is acknowledged and resolved once, and stays resolved while its cause lasts", async () => {
    const { owner, beat, list, alerts } = await openSite(server);
    await beat(battery(5));
    const [{ id }] = await list("/fleet_alerts?open=true&alert_type=battery_low");
    const act = (verb, client = owner) => client.post(`/fleet_alerts/${id}/${verb}`);
    expect((await act("resolve", server.admin)).status).toBe(404);
    expect((await act("acknowledge")).body).toMatchObject({
      status: "acknowledged",
      acknowledged_by: owner.id,
    });
    expect(await act("acknowledge")).toMatchObject({
      status: 409,
      body: { detail: expect.stringContaining("is acknowledged") },
    });
    const both = await Promise.all([act("resolve"), act("resolve")]);
    expect(both.map(({ status }) => status).sort()).toEqual([200, 409]);
    await beat(battery(4));
    expect(await alerts()).toEqual(["battery_low resolved"]);
    expect(await list("/fleet_alerts?open=true")).toEqual([]);
  });

  it("follows a change of settings at once, in that workspace alone", async () => {
    const { owner, beat, list, alerts } = await openSite(server, { zones: [YARD] });
    await beat(battery(30));
    expect((await owner.patch("/fleet_settings", { battery_low_percent: 40 })).body.zones).toEqual([YARD]);
    expect(await alerts()).toEqual(["battery_low active"]);
    expect((await server.admin.get("/fleet_settings")).body.battery_low_percent).toBe(20);
    expect((await owner.put("/fleet_settings", {})).body.zones).toEqual([]);
    expect(await alerts()).toEqual(["battery_low resolved"]);
    expect((await list("/events?type=fleet_settings.updated")).at(-1).data).toMatchObject({
      old: { battery_low_percent: 40 },
      new: { battery_low_percent: 20 },
    });
    const refusal = await owner.patch("/fleet_settings", { thresholds: [{ ...HEAT, warning_above: 95 }] });
    expect(refusal.body.detail).toContain("warning_above must not be higher");
  });

  it.each(["deleted", "made a service"])("ends when its robot is %s", async (how) => {
    const { owner, robot, beat, alerts } = await openSite(server);
    await beat({ status: "error" });
    await beat({ status: "error" });
    await (how === "deleted"
      ? owner.delete(`/agents/${robot.id}`)
      : owner.patch(`/agents/${robot.id}`, { kind: "service" }));
    await server.clock.advance(120_000);
    expect(await alerts()).toEqual(["error resolved"]);
  });
});
