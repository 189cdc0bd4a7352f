import type { Command } from "commander";
import type { Terminal } from "./terminal.ts";

export function adminCommands(program: Command, terminal: Terminal): void {
  program
    .command("admin")
    .description("Look after the server, from its own shell")
    .command("recover")
    .description("Give the instance admin a new password and token, and end their old ones")
    .option("--email <address>", "also change the admin's email")
    .action(async (options: { email?: string }) => {
      const { recoverAdmin } = await import("../../server/main.ts");
      const { email, password, token } = await recoverAdmin(options);
      terminal.stdout.write(`Email:    ${email}\nPassword: ${password}\nToken:    ${token}\n`);
    });
}
