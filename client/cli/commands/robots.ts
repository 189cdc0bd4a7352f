import type { Command } from "commander";
import type { Diagnostic, Robot, RobotQuery } from "../../sdk/index.ts";
import { once } from "../input/values.ts";
import type { Invocation } from "../invocation.ts";
import { type Limited, limitOption, printList } from "../output/list.ts";
import type { Columns } from "../output/table.ts";
import { timeText } from "../output/text.ts";

const batteryText = ({ battery_level }: Robot): string | null =>
  battery_level === null ? null : `${battery_level}%`;
const positionText = ({ location }: Robot): string | null => location && `${location.lat}, ${location.lng}`;

const COLUMNS: Columns<Robot> = {
  SLUG: ({ slug }) => slug,
  STATUS: ({ status }) => status,
  BATTERY: batteryText,
  ZONE: ({ location }) => location?.zone ?? null,
  POSITION: positionText,
  "LAST HEARTBEAT": ({ last_heartbeat_at }) => timeText(last_heartbeat_at),
};

const READING_COLUMNS: Columns<Diagnostic> = {
  TIME: ({ recorded_at }) => timeText(recorded_at),
  METRIC: ({ metric_name }) => metric_name,
  VALUE: ({ metric_value }) => metric_value,
  UNIT: ({ unit }) => unit,
  STATUS: ({ status }) => status,
};

export function robotCommands(program: Command, cli: Invocation): void {
  const group = program.command("robots").description("See robots' status, battery, location and readings");

  group
    .command("list", { isDefault: true })
    .description("List robots")
    .option("--status <status>", "online, offline, charging, error or maintenance", once)
    .option("--tag <tag>", "only this group", once)
    .addOption(limitOption())
    .action(async ({ limit, ...filters }: Limited & RobotQuery) => {
      const { robots } = await cli.client();
      await printList(cli, limit, (page) => robots.list({ ...filters, ...page }), COLUMNS);
    });

  group
    .command("show <robot>")
    .description("Show a robot, named by id or slug")
    .action(async (reference: string) => print(cli, await (await cli.client()).robots.get(reference)));

  group
    .command("metrics <robot>")
    .description("Show the latest reading of each metric")
    .action(async (reference: string) => {
      const { robots } = await cli.client();
      await printList(cli, Infinity, (page) => robots.metrics(reference, page), READING_COLUMNS);
    });

  group
    .command("diagnostics <robot>")
    .description("List a robot's readings, newest first")
    .option("--metric <name>", "only this metric", once)
    .addOption(limitOption(50))
    .action(async (reference: string, { limit, metric }: Limited & { metric?: string }) => {
      const { robots } = await cli.client();
      await printList(
        cli,
        limit,
        (page) => robots.diagnostics(reference, { metric_name: metric, ...page }),
        READING_COLUMNS,
      );
    });

  group
    .command("maintained <robot>")
    .description("Record that a robot was maintained")
    .action(async (reference: string) =>
      print(cli, await (await cli.client()).robots.recordMaintenance(reference)),
    );
}

function print(cli: Invocation, robot: Robot): void {
  cli.output.record(robot, {
    Id: robot.id,
    Slug: robot.slug,
    Name: robot.name,
    Tags: robot.tags,
    Status: robot.status,
    Battery: batteryText(robot),
    Position: positionText(robot),
    Zone: robot.location?.zone ?? null,
    "Last heartbeat": timeText(robot.last_heartbeat_at),
    Maintained: timeText(robot.maintained_at),
  });
}
