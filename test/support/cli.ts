import { spawn } from "node:child_process";
import { EventEmitter, once } from "node:events";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { Readable, Writable } from "node:stream";
import { fileURLToPath } from "node:url";
import { onTestFinished, vi } from "vitest";
import { run } from "../../client/cli/program.ts";
import { parseJson } from "../../server/contract/json.ts";

const BUILT_PROGRAM = fileURLToPath(new URL("../../dist/client/cli/main.js", import.meta.url));

/** What a run has printed so far. `printed` waits for text or a pattern on either stream. */
function transcript() {
  const seen = { stdout: "", stderr: "" };
  const printed = (wanted) =>
    vi.waitFor(
      () => {
        const all = seen.stdout + seen.stderr;
        const found = typeof wanted === "string" ? all.includes(wanted) : all.match(wanted);
        if (!found) throw new Error(`Never printed ${wanted}, only:\n${all}`);
        return found;
      },
      { timeout: 20_000, interval: 10 },
    );
  return { seen, printed };
}

/**
 * The CLI in this process, as one client of one server. A call resolves to `{code, stdout, stderr}`, and has
 * `printed(text)` and `interrupt()` while it runs. A line is split at spaces; pass an array to keep them.
 *
 * @example
 * const cli = cliFor(server, server.admin);
 * const { code, stdout } = await cli("agents create arm-1");
 * const agents = await cli.json("agents list");
 */
export function cliFor({ url }, { token }) {
  function cli(line, { stdin = "", env = {}, columns = undefined } = {}) {
    const { seen, printed } = transcript();
    const screen = (name) => {
      const write = (chunk, _encoding, done) => {
        seen[name] += chunk;
        done();
      };
      return Object.assign(new Writable({ write }), { isTTY: columns !== undefined, columns });
    };
    const terminal = Object.assign(new EventEmitter(), {
      stdin: Readable.from([Buffer.from(stdin)]),
      stdout: screen("stdout"),
      stderr: screen("stderr"),
      env: { CONTROLBUS_URL: url, CONTROLBUS_TOKEN: token, ...env },
    });
    const ended = run(argumentsOf(line), terminal).then((code) => ({ code, ...seen }));
    return Object.assign(ended, { printed, interrupt: () => terminal.emit("SIGINT") });
  }

  /** The parsed output of a line that must succeed. */
  cli.json = async (line, options = {}) => {
    const { code, stdout, stderr } = await cli([...argumentsOf(line), "--json"], options);
    if (code !== 0) throw new Error(`Exited with ${code}: ${stderr}`);
    return parseJson(stdout);
  };
  return cli;
}

/** The built program as a child process that sees only `env`. It is killed when the test ends. */
export function spawnCli(
  line,
  { env = {}, cwd = scratchFolder(), program = BUILT_PROGRAM, stdout = "pipe" } = {},
) {
  const { seen, printed } = transcript();
  const options = { cwd, env, stdio: ["ignore", stdout, "pipe"] };
  const child = spawn(process.execPath, [program, ...argumentsOf(line)], options);
  for (const name of ["stdout", "stderr"]) {
    child[name]?.setEncoding("utf8").on("data", (chunk) => {
      seen[name] += chunk;
    });
  }
  const ended = once(child, "close").then(([code]) => ({ code, ...seen }));
  onTestFinished(async () => {
    child.kill("SIGKILL");
    await ended;
  });
  return Object.assign(ended, { child, printed, interrupt: () => child.kill("SIGINT") });
}

/** A folder that lasts as long as the test. */
export function scratchFolder() {
  const folder = mkdtempSync(join(tmpdir(), "controlbus-cli-"));
  onTestFinished(() => rmSync(folder, { recursive: true, force: true }));
  return folder;
}

export function scratchFile(name, content) {
  const path = join(scratchFolder(), name);
  writeFileSync(path, content);
  return path;
}

function argumentsOf(line) {
  return typeof line === "string" ? line.split(" ").filter(Boolean) : line;
}
