import { createReadStream } from "node:fs";
import { decodeText } from "../../../server/contract/decode-text.ts";
import { messageOf } from "../../sdk/error.ts";
import { invalidInput } from "../exit.ts";
import type { Terminal } from "../terminal.ts";

const MAX_FILE_BYTES = 16 * 1024 * 1024;

export function sourceName(path: string): string {
  return path === "-" ? "standard input" : path;
}

/** The text of a file, or of standard input for `-`, in any encoding that `decodeText` knows. */
export async function readText(path: string, { stdin }: Terminal): Promise<string> {
  const name = sourceName(path);
  const chunks: Buffer[] = [];
  let size = 0;
  try {
    for await (const chunk of path === "-" ? stdin : createReadStream(path)) {
      size += chunk.length;
      if (size > MAX_FILE_BYTES) throw new Error("it is over 16 MiB");
      chunks.push(chunk);
    }
  } catch (error) {
    throw invalidInput(`Cannot read ${name}: ${messageOf(error)}`);
  }
  try {
    return decodeText(Buffer.concat(chunks));
  } catch {
    throw invalidInput(`${name}: is not UTF-8 or UTF-16 text. Save it as UTF-8`);
  }
}
