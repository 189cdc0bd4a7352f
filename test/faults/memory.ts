import { execFile } from "node:child_process";
import { promisify } from "node:util";

const SAMPLE_EVERY_MS = 2000;

async function residentMegabytes(pid) {
  const { stdout } = await promisify(execFile)("ps", ["-o", "rss=", "-p", String(pid)]);
  return Math.round(Number(stdout) / 1024);
}

/** For each node, its resident memory over time. A node that is down gives no sample. */
export function sampleMemory(nodes, defer) {
  const samples = nodes.map(() => []);
  const timer = setInterval(() => {
    nodes.forEach(async ({ pid }, index) => {
      const megabytes = await residentMegabytes(pid).catch(() => 0);
      if (megabytes > 0) samples[index].push({ pid, megabytes, at: performance.now() });
    });
  }, SAMPLE_EVERY_MS);
  defer(() => clearInterval(timer));
  return samples;
}
