import fs from "node:fs";
import { describe, expect, it, onTestFinished, vi } from "vitest";
import { newId } from "../../server/platform/ids.ts";
import { engines, freshDatabase } from "../support/engines.ts";
import { latch, openTestStore } from "./test-store.ts";

function replace(name, implementation) {
  const spy = vi.spyOn(fs, name).mockImplementation(implementation);
  onTestFinished(() => spy.mockRestore());
  return spy;
}

const block = (ms) => Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, ms);

describe.runIf(engines.includes("sqlite") && process.platform === "linux")("a server's SQLite commit", () => {
  async function serverStore() {
    const database = await freshDatabase("sqlite");
    const opened = { database, store: await openTestStore(database, true) };
    onTestFinished(async () => {
      await opened.store.close();
      await database.drop();
    });
    return opened;
  }

  it("is not confirmed, published or read before the WAL is synced", async () => {
    const { store } = await serverStore();
    const id = newId();
    // A slow disk, so that the next sync leaves the event loop.
    replace("fdatasyncSync", () => block(2));
    const inBackground = replace("fdatasync", (_wal, done) => setTimeout(done, 5));
    await store.note(newId());
    await store.logOf(id);

    const asked = latch();
    inBackground.mockImplementation((wal, done) => asked.open({ wal, done }));
    const settled = [];
    const write = store.note(id).finally(() => settled.push("write"));
    const { wal, done } = await asked.opened;
    const read = store.logOf(id).finally(() => settled.push("read"));
    for (let turn = 0; turn < 20; turn++) await new Promise(setImmediate);
    const early = [...settled, ...store.heardIn(id)];
    done(null);

    expect(early).toEqual([]);
    expect(fs.readlinkSync(`/proc/self/fd/${wal}`)).toMatch(/controlbus\.db-wal$/);
    expect([(await write).seq, (await read).length, store.heardIn(id).length]).toEqual([1, 1, 1]);
  });

  it("stops all reads and writes until a restart if its sync fails", async () => {
    const opened = await serverStore();
    const { store } = opened;
    const id = newId();
    await store.note(id);
    const error = Object.assign(new Error("EIO: i/o error, fdatasync"), { code: "EIO" });
    const failing = [
      replace("fdatasync", (_wal, done) => done(error)),
      replace("fdatasyncSync", () => {
        throw error;
      }),
    ];
    await expect(store.note(id)).rejects.toMatchObject({ statusCode: 503, code: "outcome_unknown" });
    for (const spy of failing) spy.mockRestore();

    await expect(store.note(id)).rejects.toMatchObject({ statusCode: 503, code: "unavailable" });
    await expect(store.logOf(id)).rejects.toThrow("restart the server");
    expect([store.heardIn(id).length, await store.isHealthy()]).toEqual([1, false]);

    await store.close();
    opened.store = await openTestStore(opened.database, true);
    expect((await opened.store.note(id)).seq).toBe(3);
  });
});
