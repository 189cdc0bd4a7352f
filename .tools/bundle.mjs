import { readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { brotliCompressSync, constants, gzipSync } from "node:zlib";
import { commandOf, root, runQuietly, swapIn } from "./project.mjs";

export const DASHBOARD = "client/dashboard";
export const BUNDLE = "dist/dashboard";

// The two levels above this take many times as long.
const BROTLI = { params: { [constants.BROTLI_PARAM_QUALITY]: 9 } };

/** Bundles the dashboard, with compressed copies of each asset so that the server never compresses. */
export function bundle() {
  console.error("Bundling the dashboard");
  const staging = join(root, `.cache/dashboard-${process.pid}`);
  try {
    // Under a test runner's NODE_ENV, React's slow development build would be bundled.
    const env = { ...process.env, NODE_ENV: "production" };
    runQuietly(process.execPath, [commandOf("vite"), "build", DASHBOARD, "--outDir", staging], { env });
    for (const name of readdirSync(join(staging, "assets"))) {
      const file = join(staging, "assets", name);
      const content = readFileSync(file);
      writeFileSync(`${file}.gz`, gzipSync(content, { level: 9 }));
      writeFileSync(`${file}.br`, brotliCompressSync(content, BROTLI));
    }
    swapIn(staging, BUNDLE);
  } finally {
    rmSync(staging, { recursive: true, force: true });
  }
}
