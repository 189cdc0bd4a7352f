import { chmodSync, existsSync, renameSync, rmSync } from "node:fs";
import { join } from "node:path";
import { commandOf, root, runQuietly } from "./project.mjs";

/** Compiles beside dist/ and then swaps, so that a failure leaves the last build and a success no stale file. */
export function compile() {
  console.error("Compiling");
  const staging = join(root, `.cache/dist-${process.pid}`);
  try {
    runQuietly(process.execPath, [commandOf("typescript", "tsc"), "--noCheck", "--outDir", staging]);
    const cli = join(staging, "client/cli/main.js");
    if (existsSync(cli)) chmodSync(cli, 0o755);
    rmSync(join(root, "dist"), { recursive: true, force: true });
    renameSync(staging, join(root, "dist"));
  } finally {
    rmSync(staging, { recursive: true, force: true });
  }
}
