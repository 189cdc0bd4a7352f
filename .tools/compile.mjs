import { chmodSync, existsSync, rmSync } from "node:fs";
import { basename, join } from "node:path";
import { commandOf, root, runQuietly, swapIn } from "./project.mjs";

export const COMPILED = ["dist/server", "dist/client"];

/** Compiles beside dist/ and then swaps, so that a failure leaves the last build and a success no stale file. */
export function compile() {
  console.error("Compiling");
  const staging = join(root, `.cache/dist-${process.pid}`);
  try {
    runQuietly(process.execPath, [commandOf("typescript", "tsc"), "--noCheck", "--outDir", staging]);
    const cli = join(staging, "client/cli/main.js");
    if (existsSync(cli)) chmodSync(cli, 0o755);
    for (const folder of COMPILED) swapIn(join(staging, basename(folder)), folder);
  } finally {
    rmSync(staging, { recursive: true, force: true });
  }
}
