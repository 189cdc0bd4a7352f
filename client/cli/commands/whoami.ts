import type { Command } from "commander";
import type { Invocation } from "../invocation.ts";

export function whoamiCommand(program: Command, cli: Invocation): void {
  program
    .command("whoami")
    .description("Show whose token this is, and what it may do")
    .action(async () => {
      const me = await (await cli.client()).me();
      const { name, kind, id } = me.principal;
      cli.output.record(me, {
        Name: name,
        Kind: kind,
        Id: id,
        Workspace: me.workspace_id,
        Role: me.role,
        Scopes: me.scopes,
      });
    });
}
