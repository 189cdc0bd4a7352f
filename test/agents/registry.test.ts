import { describe, expect, it } from "vitest";
import { DEFAULT_AGENT_SCOPES } from "../../server/contract/access.ts";
import { useScene } from "../commands/scene.ts";
import { engines } from "../support/engines.ts";

describe.each(engines)("the agent registry on %s", (engine) => {
  const scene = useScene(engine);
  const slugs = async (query) => (await scene.read(`/agents?${query}`)).data.map(({ slug }) => slug).sort();

  it("creates an agent with defaults, and shows its credential once", async () => {
    const { status, body } = await scene.owner.post("/agents", { slug: "picker-1" });
    const { credential, ...agent } = body;
    expect(status).toBe(201);
    expect(agent).toMatchObject({
      slug: "picker-1",
      name: "picker-1",
      kind: "service",
      tags: [],
      online: false,
    });
    expect(agent).toMatchObject({ scopes: DEFAULT_AGENT_SCOPES, max_in_flight: 32, state: {} });
    expect(await scene.read(`/agents/${agent.id}`)).toEqual(agent);
    expect(await scene.read("/agents/picker-1")).toEqual(agent);
    const me = await scene.server.rest(credential.access_token).get("/me");
    expect(me.body.principal).toMatchObject({ id: agent.id, kind: "agent" });
    expect(await scene.events("agent.created")).toHaveLength(1);
    expect(JSON.stringify([await scene.events("*"), scene.server.logs])).not.toContain(
      credential.access_token,
    );
  });

  it("keeps slugs unique within a workspace, even in a race", async () => {
    const replies = await Promise.all([1, 2, 3].map(() => scene.owner.post("/agents", { slug: "twin" })));
    expect(replies.map(({ status }) => status).sort()).toEqual([201, 409, 409]);
    const other = await scene.agent();
    expect((await scene.owner.patch(`/agents/${other.id}`, { slug: "twin" })).status).toBe(409);
    expect((await scene.server.admin.post("/agents", { slug: "twin" })).status).toBe(201);
  });

  it.each([
    [{}, "slug"],
    [{ slug: "a b" }, "slug"],
    [{ slug: "a", max_in_flight: 0 }, "max_in_flight"],
    [{ slug: "a", scopes: ["everything"] }, "scopes[0]"],
    [{ slug: "a", colour: "red" }, "colour"],
  ])("refuses %j and names %s", async (fields, named) => {
    const { status, body } = await scene.owner.post("/agents", fields);
    expect([status, body.detail]).toEqual([422, expect.stringContaining(named)]);
  });

  it("changes only the fields that are given", async () => {
    const agent = await scene.agent({ slug: "old", name: "Picker", tags: ["north"], max_in_flight: 2 });
    const { body } = await scene.owner.patch("/agents/old", { slug: "new", tags: ["south", "south"] });
    expect(body).toMatchObject({ id: agent.id, slug: "new", name: "Picker", max_in_flight: 2 });
    expect([await slugs("tag=north"), await slugs("tag=south")]).toEqual([[], ["new"]]);
    expect((await scene.owner.get("/agents/old")).status).toBe(404);
    expect(await scene.events("agent.updated")).toHaveLength(1);
  });

  it("filters by tag, capability, kind and online, and pages", async () => {
    const a = await scene.agent({ slug: "a", tags: ["north", "cold"] });
    const b = await scene.agent({ slug: "b", tags: ["north"], kind: "robot" });
    await scene.agent({ slug: "c", tags: ["northern", "lift"] });
    await scene.join(a, { join: { capabilities: ["lift"] }, ready: false });
    await (await scene.join(b, { ready: { capabilities: ["lift", "scan"] } })).drop();
    expect(await slugs("tag=north")).toEqual(["a", "b"]);
    expect(await slugs("capability=lift")).toEqual(["a", "b"]);
    expect(await slugs("kind=robot")).toEqual(["b"]);
    expect(await slugs("online=true")).toEqual(["a"]);
    expect(await slugs("online=false")).toEqual(["b", "c"]);
    expect(await slugs("tag=north&capability=lift&online=false")).toEqual(["b"]);
    const first = await scene.read("/agents?limit=2");
    const rest = await scene.read(`/agents?limit=2&cursor=${first.next_cursor}`);
    expect([...first.data, ...rest.data].map(({ slug }) => slug).sort()).toEqual(["a", "b", "c"]);
    expect(rest.next_cursor).toBeNull();
  });

  it("on deletion cancels its work, ends its socket and credential, and keeps its history", async () => {
    const { agent, link, command, id } = await scene.accepted({}, { max_in_flight: 1 });
    const queued = await scene.queue(agent);
    expect((await scene.owner.delete(`/agents/${agent.slug}`)).status).toBe(204);
    await scene.advance(1000);
    await link.socket.closed;
    expect(link.socket.inbox.filter(({ event }) => event === "command.dispatch")).toEqual([]);
    expect((await agent.get("/me")).status).toBe(401);
    expect((await scene.owner.get(`/agents/${agent.id}`)).status).toBe(404);
    expect(await scene.part(id)).toMatchObject({ status: "cancelled", service_agent_slug: agent.slug });
    for (const each of [command, queued]) expect((await scene.command(each)).outcome).toBe("cancelled");
    expect(await scene.events("agent.deleted")).toHaveLength(1);
  });

  it("lets viewers read, only admins manage, and no other workspace see", async () => {
    const agent = await scene.agent();
    const path = `/agents/${agent.id}`;
    const attempt = async (client) => [
      (await client.get(path)).status,
      (await client.patch(path, { name: "x" })).status,
      (await client.delete(path)).status,
    ];
    for (const role of ["viewer", "member"]) {
      const client = await scene.server.operator(role, scene.owner);
      expect(await attempt(client)).toEqual([200, 403, 403]);
      expect((await client.post("/agents", { slug: "x" })).status).toBe(403);
    }
    expect(await attempt(await scene.agent())).toEqual([403, 403, 403]);
    expect(await attempt(scene.server.rest())).toEqual([401, 401, 401]);
    const stranger = await scene.server.otherWorkspace();
    expect(await attempt(stranger)).toEqual([404, 404, 404]);
    expect((await stranger.get("/agents")).body.data).toEqual([]);
    expect(await attempt(await scene.server.operator("admin", scene.owner))).toEqual([200, 200, 204]);
  });
});
