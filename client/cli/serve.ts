import type { Command } from "commander";

export function serveCommand(program: Command): void {
  program
    .command("serve")
    .description("Run the server, with the settings in the environment or .env")
    .action(async () => {
      // Loaded only here, so that every other command starts fast.
      const { serve } = await import("../../server/main.ts");
      await serve();
    });
}
