// Loaded into every measured server. It does nothing until the benchmark asks.
import { writeFileSync } from "node:fs";
import { Session } from "node:inspector/promises";
import { isMainThread } from "node:worker_threads";

let profiler;

const answers = {
  /** Of all threads, user and system. */
  cpuMicroseconds() {
    const { user, system } = process.cpuUsage();
    return user + system;
  },

  async memory() {
    const session = new Session();
    session.connect();
    for (let pass = 0; pass < 3; pass++) {
      // Unlike `gc()`, this also shrinks the heap, whose spare room would hide what the agents take.
      await session.post("HeapProfiler.collectGarbage");
      // Freed pages go back to the system in the background.
      await new Promise((resolve) => setTimeout(resolve, 100));
    }
    session.disconnect();
    const { rss, heapUsed, external } = process.memoryUsage();
    return { resident: rss, heap: heapUsed + external };
  },

  async startProfile() {
    profiler = new Session();
    profiler.connect();
    await profiler.post("Profiler.enable");
    await profiler.post("Profiler.start");
  },

  async saveProfile(path) {
    const { profile } = await profiler.post("Profiler.stop");
    writeFileSync(path, JSON.stringify(profile));
    profiler.disconnect();
  },
};

if (isMainThread && process.send) {
  process.on("message", async ([question, argument]) => process.send([await answers[question](argument)]));
  process.on("disconnect", () => process.exit(1));
  process.channel.unref();
}
