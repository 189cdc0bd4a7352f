import { readFileSync } from "node:fs";
import { parseEnv } from "node:util";
import type { Environment } from "./config.ts";
import { decodeText } from "./contract/decode-text.ts";
import { StartError } from "./platform/start-error.ts";

const ASSIGNMENT = /^\s*(?:export\s+)?(\w+)\s*=\s*(.*)$/;

/** The environment, with what it leaves unset or empty taken from the file, if there is one. */
export function withEnvFile(env: Environment, path = ".env"): Environment {
  const set = Object.entries(env).filter(([, value]) => value?.trim());
  return { ...parseLines(readText(path), path), ...Object.fromEntries(set) };
}

function readText(path: string): string {
  try {
    return decodeText(readFileSync(path));
  } catch (error) {
    const { code, message } = error as NodeJS.ErrnoException;
    // A folder of this name is usually a Python environment.
    if (code === "ENOENT" || code === "EISDIR") return "";
    throw new StartError(`${path}: ${error instanceof TypeError ? "is not UTF-8 or UTF-16 text" : message}`);
  }
}

/** One line at a time: given a whole file, Node 20 lets an odd line swallow the setting after it. */
function parseLines(text: string, path: string): Environment {
  const entries = text.split(/\r\n?|\n/).flatMap((line, index) => {
    const [, name, value] = ASSIGNMENT.exec(line) ?? [];
    if (name) return Object.entries(parseEnv(`${name}=${value}\n`));
    if (!/^\s*(export\s+)?(CONTROLBUS_|(HOST|PORT|DATABASE_URL|REDIS_URL)\b)/.test(line)) return [];
    throw new StartError(`${path}: line ${index + 1} must look like NAME=value`);
  });
  return Object.fromEntries(entries);
}
