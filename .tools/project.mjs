import { spawnSync } from "node:child_process";
import { mkdirSync, readFileSync, renameSync, rmSync } from "node:fs";
import { dirname, join } from "node:path";
import { fileURLToPath } from "node:url";

export const root = fileURLToPath(new URL("..", import.meta.url));

/** The script behind an installed package's command. Run with Node, it needs no shell and no PATH. */
export function commandOf(packageName, command = packageName) {
  const folder = join(root, "node_modules", packageName);
  const { bin } = JSON.parse(readFileSync(join(folder, "package.json"), "utf8"));
  return join(folder, typeof bin === "string" ? bin : bin[command]);
}

/** Runs a program in the project's root, and shows its output only if it fails. */
export function runQuietly(program, args, options = {}) {
  const result = spawnSync(program, args, { cwd: root, encoding: "utf8", maxBuffer: 2 ** 28, ...options });
  if (result.status !== 0) {
    const cause = result.error?.message ?? `${result.stdout}${result.stderr}`;
    throw new Error(`${[program, ...args].join(" ")} failed:\n${cause}`);
  }
}

/** Replaces one of the project's folders with a finished build of it. */
export function swapIn(staged, folder) {
  const target = join(root, folder);
  mkdirSync(dirname(target), { recursive: true });
  rmSync(target, { recursive: true, force: true });
  renameSync(staged, target);
}
