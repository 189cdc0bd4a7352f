import type { Command } from "commander";
import { ControlBusError } from "../../sdk/error.ts";
import type { Invocation } from "../invocation.ts";
import { printCommand } from "./command-view.ts";

export function cancelCommand(program: Command, cli: Invocation): void {
  program
    .command("cancel <id>")
    .description("Cancel a command, or one agent's part of it")
    .option("--reason <text>", "told to the agents, and logged")
    .action(async (id: string, body: { reason?: string }) => {
      const client = await cli.client();
      const command = await client.commands.cancel(id, body).catch((error: unknown) => {
        if (error instanceof ControlBusError && error.status === 404) return null;
        throw error;
      });
      if (command) return printCommand(cli, command);
      const part = await client.agentCommands.cancel(id, body);
      cli.output.record(part, { Id: part.id, Agent: part.service_agent_slug, Status: part.status });
    });
}
