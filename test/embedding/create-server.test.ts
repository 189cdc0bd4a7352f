import { describe, expect, it, onTestFinished } from "vitest";
import { createClient } from "../../client/sdk/index.ts";
import { createServer, StartError } from "../../server/embedding/index.ts";
import { engines, freshDatabase } from "../support/engines.ts";

describe.each(engines)("createServer on %s", (engine) => {
  it("keeps the admin's secrets when a plugin fails, and then runs plugins in order", async () => {
    const { dataDir, databaseUrl, drop } = await freshDatabase(engine);
    onTestFinished(drop);
    const [steps, admins] = [[], []];
    class Step {
      #note = (what) => steps.push(`${what} ${this.name}`);
      constructor(name, order = undefined) {
        Object.assign(this, { name, order });
      }
      async start() {
        await new Promise(setImmediate);
        this.#note("start");
      }
      stop() {
        this.#note("stop");
      }
    }
    const env = { DATABASE_URL: databaseUrl, CONTROLBUS_LOG_LEVEL: "silent", PORT: "overridden" };
    const options = { env, dataDir, port: 0, onFirstStart: (admin) => admins.push(admin) };

    const broken = { name: "broken", order: 2, start: () => Promise.reject(new Error("no licence")) };
    await expect(
      createServer({ ...options, plugins: [new Step("c", 3), broken, new Step("a", 1)] }),
    ).rejects.toThrow("The plugin broken did not start: no licence");
    expect(steps.splice(0)).toEqual(["start a", "stop a"]);

    // The store is exclusive, so this start shows that the failed one let go of it.
    const plugins = [new Step("d", 200), new Step("b"), new Step("c"), new Step("a", 9)];
    const server = await createServer({ ...options, plugins });
    onTestFinished(server.stop);
    expect(steps.splice(0)).toEqual(["start a", "start b", "start c", "start d"]);
    expect(admins).toHaveLength(1);
    expect((await createClient({ url: server.url, token: admins[0].token }).me()).role).toBe("owner");

    await Promise.all([server.stop(), server.stop()]);
    expect(steps).toEqual(["stop d", "stop c", "stop b", "stop a"]);
  });
});

const start = () => {};
const twin = { name: "twin", start };

it.each([
  [{ plugins: [twin, twin] }, 'plugins[1].name: "twin" is given twice'],
  [{ plugins: [{ name: "a b", start }] }, "plugins[0].name: must be 1 to 64 letters"],
  [{ plugins: [{ name: "a" }] }, "plugins[0].start: "],
  [{ plugins: [{ name: "a", order: Number.NaN, start }] }, "plugins[0].order: "],
  [{ plugin: [] }, "plugin: is not a known field"],
  [{ env: { PORT: "eighty" } }, "PORT: must be a whole number"],
])("refuses %j before it opens anything", async (options, message) => {
  const error = await createServer(options).catch((thrown) => thrown);
  expect(error).toBeInstanceOf(StartError);
  expect(error.message).toContain(message);
});
