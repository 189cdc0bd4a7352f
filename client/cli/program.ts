import { Command, CommanderError } from "commander";
import { adminCommands } from "./admin.ts";
import { serveCommand } from "./serve.ts";
import type { Terminal } from "./terminal.ts";

/** Runs one command line, and resolves to its exit code. */
export async function run(args: string[], terminal: Terminal): Promise<number> {
  const program = new Command("controlbus").exitOverride();
  serveCommand(program);
  adminCommands(program, terminal);
  try {
    await program.parseAsync(args, { from: "user" });
    return 0;
  } catch (error) {
    if (error instanceof CommanderError) return error.exitCode && 2;
    terminal.stderr.write(`${(error as Error).message}\n`);
    return 1;
  }
}
