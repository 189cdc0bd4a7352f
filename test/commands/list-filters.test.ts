import { afterAll, beforeAll, describe, expect, it } from "vitest";
import { engines } from "../support/engines.ts";
import { bodyOf } from "../support/rest-client.ts";
import { startTestServer } from "../support/server.ts";

describe.each(engines)("filtered lists on %s", (engine) => {
  let server;
  beforeAll(async () => {
    server = await startTestServer(engine);
  });
  afterAll(() => server.stop());

  const issue = ({ id }, fields = {}) =>
    bodyOf(
      server.admin.post("/commands", { target: { type: "entity", id }, command_type: "ping", ...fields }),
    );

  async function readInPairs(path, key = "id") {
    const values = [];
    for (let cursor = ""; cursor !== null; ) {
      const page = await bodyOf(server.admin.get(`${path}&limit=2${cursor && `&cursor=${cursor}`}`));
      values.push(...page.data.map((item) => item[key]));
      cursor = page.next_cursor;
    }
    return values;
  }

  it("finds a command that is its own correlation together with those that name it", async () => {
    const agent = await server.agent();
    const { id } = await issue(agent);
    const expected = [id];
    for (let count = 0; count < 3; count++) expected.unshift((await issue(agent, { correlation_id: id })).id);
    await issue(agent);

    expect(await readInPairs(`/commands?correlation_id=${id}`)).toEqual(expected);
    expect(await readInPairs(`/commands?correlation_id=${expected[0]}`)).toEqual([]);
    expect((await (await server.otherWorkspace()).get(`/commands?correlation_id=${id}`)).body.data).toEqual(
      [],
    );
  });

  it("pages through an agent's unfinished commands, newest first whatever their priority", async () => {
    const agent = await server.agent();
    for (const label of ["a", "b", "c", "d", "e", "f"]) {
      const { id } = await issue(agent, { label, priority: label === "b" ? "urgent" : "normal" });
      if (label === "d") await bodyOf(server.admin.post(`/commands/${id}/cancel`, {}));
    }
    await issue(await server.agent(), { label: "another agent's" });

    const labels = (status) => readInPairs(`/agents/${agent.id}/agent_commands?status=${status}`, "label");
    expect(await labels("unfinished")).toEqual(["f", "e", "c", "b", "a"]);
    expect(await labels("queued")).toEqual(["f", "e", "c", "b", "a"]);
    expect(await labels("running")).toEqual([]);
    expect(await labels("cancelled")).toEqual(["d"]);
  });
});
