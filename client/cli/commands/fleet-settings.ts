import type { Command } from "commander";
import type { FleetSettings } from "../../sdk/index.ts";
import { readDocument } from "../input/document.ts";
import type { Invocation } from "../invocation.ts";

export function fleetSettingsCommands(program: Command, cli: Invocation): void {
  const group = program.command("fleet-settings").description("Set the limits and areas that raise alerts");

  group
    .command("show", { isDefault: true })
    .description("Show the fleet settings")
    .action(async () => print(cli, await (await cli.client()).fleetSettings.get()));

  group
    .command("apply <file>")
    .description("Change the settings that a JSON or YAML file names")
    .option("--replace", "return the others to their defaults")
    .action(async (file: string, { replace }: { replace?: boolean }) => {
      const wanted = await readDocument(file, cli.terminal);
      const { fleetSettings } = await cli.client();
      print(cli, await (replace ? fleetSettings.replace(wanted) : fleetSettings.update(wanted)));
    });
}

function print(cli: Invocation, settings: FleetSettings): void {
  const { thresholds, event_rules, geofences, zones, ...numbers } = settings;
  cli.output.record(settings, {
    ...numbers,
    geofences: geofences.map(({ name }) => name),
    zones: zones.map(({ name }) => name),
    ...Object.fromEntries(
      thresholds.map(({ metric_name, ...limits }) => [`threshold ${metric_name}`, limits]),
    ),
    ...Object.fromEntries(event_rules.map(({ name, ...rule }) => [`event rule ${name}`, rule])),
  });
}
