import { createHash } from "node:crypto";
import { existsSync, mkdirSync, readdirSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";

function filesIn(folder, path, except) {
  if (except.includes(path)) return [];
  const stats = statSync(join(folder, path), { throwIfNoEntry: false });
  if (!stats?.isDirectory()) return stats ? [path] : [];
  return readdirSync(join(folder, path))
    .sort()
    .flatMap((name) => filesIn(folder, `${path}/${name}`, except));
}

function digest(folder, paths, except = []) {
  const hash = createHash("sha256");
  for (const file of paths.flatMap((path) => filesIn(folder, path, except))) {
    const content = readFileSync(join(folder, file));
    hash.update(`${file}\0${content.length}\0`).update(content);
  }
  return hash.digest("hex");
}

/** Runs a build step unless its inputs and outputs are, byte for byte, as its last run left them. */
export function runIfStale(folder, { name, inputs, except, outputs, run }) {
  const stamp = join(folder, ".cache", `${name}.stamp`);
  // Taken first, so that a file saved during the run makes the next one build again.
  const inputDigest = digest(folder, inputs, except);
  const state = () => `${inputDigest} ${digest(folder, outputs)}`;
  if (existsSync(stamp) && readFileSync(stamp, "utf8") === state()) return;
  mkdirSync(join(folder, ".cache"), { recursive: true });
  run();
  writeFileSync(stamp, state());
}
