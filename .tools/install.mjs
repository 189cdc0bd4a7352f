import { spawnSync } from "node:child_process";
import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { root, runQuietly } from "./project.mjs";

function readJson(path) {
  return existsSync(join(root, path)) ? JSON.parse(readFileSync(join(root, path), "utf8")) : {};
}

/** Whether node_modules holds what the lock file asks for. npm writes its own record last, on success. */
export function isInstalled() {
  const installed = readJson("node_modules/.package-lock.json").packages ?? {};
  return Object.entries(readJson("package-lock.json").packages).every(([path, { version, optional }]) => {
    if (path === "" || (optional && !installed[path])) return true;
    return installed[path]?.version === version && existsSync(join(root, path, "package.json"));
  });
}

function npm(...args) {
  const all = [...args, "--global=false", "--dry-run=false", "--no-audit", "--no-fund"];
  const { npm_execpath: script = "" } = process.env;
  if (script.endsWith("npm-cli.js")) runQuietly(process.execPath, [script, ...all]);
  else runQuietly("npm", all, { shell: process.platform === "win32" });
}

export function installPackages() {
  if (isInstalled()) return;
  console.error("Installing packages");
  // SQLite's addon is the only install script that is needed, and only to run: see buildSqliteAddon.
  npm("install", "--include=dev", "--no-save", "--ignore-scripts");
}

/** Builds the addon if it is missing or was built for another version of Node. */
export function buildSqliteAddon() {
  const probe = 'require("better-sqlite3")(":memory:")';
  if (spawnSync(process.execPath, ["-e", probe], { cwd: root }).status === 0) return;
  console.error("Setting up SQLite (a few minutes if it has to be compiled)");
  npm("rebuild", "better-sqlite3", "--ignore-scripts=false");
}
