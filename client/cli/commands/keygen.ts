import { generateKeyPairSync } from "node:crypto";
import { rm, writeFile } from "node:fs/promises";
import type { Command } from "commander";
import { messageOf } from "../../sdk/error.ts";
import { invalidInput } from "../exit.ts";
import type { Invocation } from "../invocation.ts";

export function keygenCommand(program: Command, cli: Invocation): void {
  program
    .command("keygen <file>")
    .description("Write an agent's Ed25519 key to FILE, and its public half to FILE.pub")
    .action(async (file: string) => {
      const { privateKey, publicKey } = generateKeyPairSync("ed25519");
      const publicFile = `${file}.pub`;
      await writeNew(file, privateKey.export({ type: "pkcs8", format: "pem" }), 0o600);
      try {
        await writeNew(publicFile, publicKey.export({ type: "spki", format: "pem" }), 0o644);
      } catch (error) {
        await rm(file);
        throw error;
      }
      const { x } = publicKey.export({ format: "jwk" });
      cli.output.record(
        { private_key_file: file, public_key_file: publicFile, public_key: x },
        { "Private key file": file, "Public key file": publicFile, "Public key": x },
      );
    });
}

async function writeNew(file: string, content: string | Buffer, mode: number): Promise<void> {
  try {
    await writeFile(file, content, { flag: "wx", mode });
  } catch (error) {
    throw invalidInput(`Cannot write ${file}: ${messageOf(error)}`);
  }
}
