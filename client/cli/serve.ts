import type { Command } from "commander";

export function serveCommand(program: Command): void {
  program
    .command("serve")
    .description("Run the server, with the settings in the environment or .env")
    .option("--demo", "with a simulated fleet and sample policies, in a data folder of its own")
    .action(async (options: { demo?: boolean }) => {
      // Loaded only here, so that every other command starts fast.
      const { serve } = await import("../../server/main.ts");
      const demo = options.demo ? (await import("../simulator/demo/start-demo.ts")).startDemo : undefined;
      await serve({ demo });
    });
}
