import { mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { root } from "./project.mjs";

// The start script begins with `exec`, because Debian's sh would otherwise stand between npm and the
// server and swallow its signals. Windows has no such command, so it gets one that runs its arguments.
if (process.platform === "win32") {
  mkdirSync(join(root, "node_modules/.bin"), { recursive: true });
  writeFileSync(join(root, "node_modules/.bin/exec.cmd"), "@%*\r\n");
}
