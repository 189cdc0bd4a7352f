import type { Command } from "commander";
import type { Workspace } from "../../sdk/index.ts";
import type { Invocation } from "../invocation.ts";
import { type Limited, limitOption, printList } from "../output/list.ts";
import type { Columns } from "../output/table.ts";

const COLUMNS: Columns<Workspace> = {
  ID: ({ id }) => id,
  NAME: ({ name }) => name,
  ROLE: ({ role }) => role,
};

export function workspaceCommands(program: Command, cli: Invocation): void {
  const group = program.command("workspaces").description("List and create workspaces");

  group
    .command("list", { isDefault: true })
    .description("List your workspaces")
    .addOption(limitOption())
    .action(async ({ limit }: Limited) => {
      await printList(cli, limit, (await cli.client()).workspaces.list, COLUMNS);
    });

  group
    .command("create <name>")
    .description("Create a workspace that you own")
    .action(async (name: string) => {
      const created = await (await cli.client()).workspaces.create({ name });
      cli.output.record(created, { Id: created.id, Name: created.name, Role: created.role });
    });
}
