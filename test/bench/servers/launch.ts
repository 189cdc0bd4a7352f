import { spawn } from "node:child_process";
import { once } from "node:events";
import { fileURLToPath } from "node:url";

const PROBE = new URL("probe.mjs", import.meta.url).href;

/** Runs a server with plain Node, no other settings than `env`, and the probe. Resolves once it listens. */
export async function launch(script: URL, { args = [], env = {}, cwd = undefined } = {}) {
  const began = performance.now();
  const child = spawn(process.execPath, ["--import", PROBE, fileURLToPath(script), ...args], {
    cwd,
    env,
    stdio: ["ignore", "pipe", "pipe", "ipc"],
  });
  let output = "";
  const ended = once(child, "close").then(() => Promise.reject(new Error(`The server ended:\n${output}`)));
  const listening = new Promise((resolve) => {
    for (const stream of [child.stdout, child.stderr]) {
      stream.setEncoding("utf8").on("data", (text) => {
        output = (output + text).slice(-4000);
        const port = /listening on http:\/\/127\.0\.0\.1:(\d+)\n/.exec(output)?.[1];
        if (port) resolve(Number(port));
      });
    }
  });

  return {
    port: await Promise.race([listening, ended]),
    startMs: performance.now() - began,
    async ask(question, argument = undefined) {
      child.send([question, argument]);
      const [[answer]] = await Promise.race([once(child, "message"), ended]);
      return answer;
    },
    async stop(signal = "SIGKILL") {
      child.kill(signal);
      await ended.catch(() => {});
    },
  };
}
