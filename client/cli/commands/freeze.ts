import { type Command, Option } from "commander";
import type { Freeze } from "../../sdk/index.ts";
import { invalidInput } from "../exit.ts";
import type { Invocation } from "../invocation.ts";
import { timeText } from "../output/text.ts";

export function freezeCommands(program: Command, cli: Invocation): void {
  function show(freeze: Freeze): void {
    const { reason, frozen_by, frozen_at } = freeze;
    cli.output.record(freeze, {
      Workspace: frozen_at ? "frozen" : "not frozen",
      Reason: reason ?? undefined,
      Since: frozen_at ? `${timeText(frozen_at)} by ${frozen_by}` : undefined,
    });
  }

  program
    .command("freeze")
    .description("Take and send only urgent commands, until unfreeze")
    .addOption(new Option("--reason <text>", "shown to everyone whose command is vetoed").conflicts("status"))
    .option("--status", "only show whether the workspace is frozen")
    .action(async ({ reason, status }: { reason?: string; status?: boolean }) => {
      if (reason === undefined && !status) throw invalidInput("Give --reason to freeze, or --status to look");
      const { workspaces } = await cli.client();
      show(await (reason === undefined ? workspaces.getFreeze() : workspaces.freeze({ reason })));
    });

  program
    .command("unfreeze")
    .description("Lift the freeze, and send what waited")
    .action(async () => show(await (await cli.client()).workspaces.unfreeze()));
}
