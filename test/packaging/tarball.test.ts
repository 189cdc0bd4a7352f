import { execFile } from "node:child_process";
import { cpSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { promisify } from "node:util";
import { afterAll, beforeAll, expect, it } from "vitest";
import { commandOf, root } from "../../.tools/project.mjs";
import { spawnCli } from "../support/cli.ts";

const ADDON = "node_modules/better-sqlite3/build/Release/better_sqlite3.node";
const ON_WINDOWS = process.platform === "win32";

const PROGRAM = `import { type Client, ControlBusError, createClient } from "controlbus";

declare const process: { argv: string[] };
const client: Client = createClient({ url: process.argv[2], token: process.argv[3] });
const role: string | null = (await client.me()).role;
// @ts-expect-error A role is one of four words, which shows that the types are not \`any\`.
const refusal = await client.members.create({ email: "a@example.com", role: "king" }).catch((error) => error);
console.log(role, refusal instanceof ControlBusError);
`;

const project = mkdtempSync(join(tmpdir(), "controlbus-package-"));
let packed;

async function output(command, args, options = {}) {
  try {
    return (await promisify(execFile)(command, args, { cwd: project, ...options })).stdout;
  } catch (error) {
    throw new Error(`${error.message}\n${error.stdout}`);
  }
}

const npm = (args, cwd = project) => output("npm", args, { cwd, shell: ON_WINDOWS });

beforeAll(async () => {
  [packed] = JSON.parse(await npm(["pack", "--json", "--pack-destination", project], root));
  // Compiling SQLite takes minutes, so the checkout's addon stands in, at the version that it was built for.
  const { version } = JSON.parse(
    readFileSync(join(root, "node_modules/better-sqlite3/package.json"), "utf8"),
  );
  const manifest = { type: "module", private: true, overrides: { "better-sqlite3": version } };
  writeFileSync(join(project, "package.json"), JSON.stringify(manifest));
  await npm(["install", "--ignore-scripts", "--prefer-offline", "--no-audit", "--no-fund", packed.filename]);
  cpSync(join(root, ADDON), join(project, ADDON), { dereference: true });
}, 300_000);

afterAll(() => rmSync(project, { recursive: true, force: true }));

it("holds the build, the migrations and the docs, and nothing else", () => {
  const kept = /^(dist\/|docs\/|prisma\/migrations\/|(package\.json|README\.md|LICENSE|\.env\.example)$)/;
  expect(packed.files.map(({ path }) => path).filter((path) => !kept.test(path))).toEqual([]);
});

it("installs the command", async () => {
  const command = join(project, "node_modules/.bin/controlbus");
  expect(await output(command, ["--version"], { shell: ON_WINDOWS })).toBe(`${packed.version}\n`);
});

it("serves the API and the dashboard, and gives a program the SDK with its types", async () => {
  const program = join(project, "node_modules/controlbus/dist/client/cli/main.js");
  const serving = spawnCli("serve", { program, env: { PORT: "0" } });

  writeFileSync(join(project, "program.ts"), PROGRAM);
  const strictly = ["--strict", "--module", "nodenext", "--target", "es2023", "--skipLibCheck", "false"];
  await output(process.execPath, [commandOf("typescript", "tsc"), ...strictly, "program.ts"]);

  const [, token, url] = await serving.printed(/Token: +(\S+).*listening on (\S+)\n/s);
  expect(await output(process.execPath, ["program.js", url, token])).toBe("owner true\n");
  for (const path of ["openapi.json", "docs/swagger-ui-bundle.js"]) {
    const reply = await fetch(`${url}/api/v1/${path}`);
    expect([reply.status, (await reply.text()).length > 10_000]).toEqual([200, true]);
  }
  const page = await (await fetch(url)).text();
  const script = await fetch(url + /\/assets\/[^"]+\.js/.exec(page)[0]);
  expect([script.status, script.headers.get("content-encoding")]).toEqual([200, "gzip"]);
  expect(await script.text()).toContain("Connection lost");
  serving.interrupt();
  expect((await serving).code).toBe(0);
}, 90_000);
