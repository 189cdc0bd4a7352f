import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { freePort } from "./postgres.ts";
import { programs } from "./programs.ts";

/** Starts a Redis of its own on a free loopback port. Only a `durable` one writes to disk, syncing each write. */
export async function startRedis({ durable = false } = {}) {
  const port = await freePort();
  const folder = durable && mkdtempSync(join(tmpdir(), "controlbus-redis-"));
  const keeping = folder
    ? [
        "--dir",
        folder,
        "--appendonly",
        "yes",
        "--appendfsync",
        "always",
        "--auto-aof-rewrite-percentage",
        "0",
      ]
    : ["--appendonly", "no"];
  const args = ["--port", String(port), "--bind", "127.0.0.1", "--save", "", ...keeping];
  let server;

  function discard() {
    server?.kill("SIGKILL");
    if (folder) rmSync(folder, { recursive: true, force: true, maxRetries: 5 });
  }

  async function crash() {
    if (!server?.pid || server.exitCode !== null || server.signalCode !== null) return;
    server.kill("SIGKILL");
    await once(server, "exit");
  }

  async function restart() {
    await crash();
    server = spawn(programs.redis, args, { cwd: tmpdir(), stdio: ["ignore", "pipe", "ignore"] });
    let log = "";
    await new Promise((resolve, reject) => {
      server.stdout.on("data", (chunk) => {
        log += chunk;
        if (/ready to accept connections/i.test(log)) resolve(undefined);
      });
      server.once("error", reject).once("close", () => reject(new Error(`Redis did not start:\n${log}`)));
    });
  }

  process.once("exit", discard);
  await restart();
  return {
    url: `redis://127.0.0.1:${port}`,
    port,
    pid: () => server.pid,
    crash,
    /** Starts it again on the same port, crashing it first if it runs. */
    restart,
    /** Its connections stay open, and it answers nothing until `resume`. */
    hang: () => void server.kill("SIGSTOP"),
    resume: () => void server.kill("SIGCONT"),
    async stop() {
      await crash();
      process.off("exit", discard);
      discard();
    },
  };
}
