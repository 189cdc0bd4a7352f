import type { Command } from "commander";
import type { Mission, MissionStatus, NewMission } from "../../sdk/index.ts";
import { invalidInput } from "../exit.ts";
import { jsonIn, readDocument } from "../input/document.ts";
import { duration, once, repeated } from "../input/values.ts";
import type { Invocation } from "../invocation.ts";
import { type Limited, limitOption, printList } from "../output/list.ts";
import type { Columns } from "../output/table.ts";
import { timeText } from "../output/text.ts";

const COLUMNS: Columns<Mission> = {
  ID: ({ id }) => id,
  CREATED: ({ created_at }) => timeText(created_at),
  NAME: ({ name }) => name,
  STATUS: ({ status }) => status,
  ROBOT: ({ robot_id }) => robot_id,
  REASON: ({ reason }) => reason,
};

interface Settings {
  file?: string;
  robot?: string;
  waypoint?: string[];
  timeout?: number;
  grace?: number;
}

export function missionCommands(program: Command, cli: Invocation): void {
  const group = program.command("missions").description("Create, assign, pause, resume and cancel missions");
  const missions = async () => (await cli.client()).missions;

  group
    .command("list", { isDefault: true })
    .description("List missions, newest first")
    .option(
      "--status <status>",
      "pending, assigned, in_progress, paused, completed, cancelled or failed",
      once,
    )
    .option("--robot <robot>", "only this robot's, by id or slug", once)
    .addOption(limitOption(50))
    .action(async ({ limit, status, robot }: Limited & { status?: MissionStatus; robot?: string }) => {
      const { list } = await missions();
      await printList(cli, limit, (page) => list({ status, robot_id: robot, ...page }), COLUMNS);
    });

  group
    .command("create [name]")
    .description("Create a mission, and send it if it names a robot")
    .option(
      "--file <path>",
      "the mission as JSON or YAML, or - for standard input; options override it",
      once,
    )
    .option("--robot <robot>", "its robot, by id or slug", once)
    .option("--waypoint <json>", 'an object such as {"x":1,"y":2} (repeatable)', repeated)
    .option("--timeout <duration>", "how long the robot has to accept it", duration)
    .option("--grace <duration>", "how long it outlives a lost connection", duration)
    .action(async (name: string | undefined, { file, robot, waypoint, timeout, grace }: Settings) => {
      if (name === undefined && file === undefined)
        throw invalidInput("Give the mission a name, or a --file");
      const given = Object.entries({
        name,
        robot_id: robot,
        waypoints: waypoint?.map((text) => jsonIn("--waypoint", text)),
        timeout_seconds: timeout,
        reconnect_grace_seconds: grace,
      }).filter(([, value]) => value !== undefined);
      const saved = file === undefined ? {} : await readDocument(file, cli.terminal);
      print(cli, await (await missions()).create({ ...saved, ...Object.fromEntries(given) } as NewMission));
    });

  group
    .command("show <id>")
    .description("Show a mission and its progress")
    .action(async (id: string) => print(cli, await (await missions()).get(id)));

  group
    .command("assign <id> <robot>")
    .description("Send a pending mission to a robot")
    .action(async (id: string, robot_id: string) =>
      print(cli, await (await missions()).assign(id, { robot_id })),
    );

  for (const action of ["pause", "resume"] as const) {
    group
      .command(`${action} <id>`)
      .description(`Ask a mission's robot to ${action}`)
      .action(async (id: string) => print(cli, await (await missions())[action](id)));
  }

  group
    .command("cancel <id>")
    .description("Cancel a mission")
    .option("--reason <text>", "why, for the robot and the log")
    .action(async (id: string, body: { reason?: string }) =>
      print(cli, await (await missions()).cancel(id, body)),
    );
}

function print({ output }: Invocation, mission: Mission): void {
  output.record(mission, {
    Id: mission.id,
    Name: mission.name,
    Status: mission.status,
    Reason: mission.reason ?? undefined,
    Robot: mission.robot_id,
    Waypoints: mission.waypoints.length,
    Progress: mission.progress,
    Command: mission.command_id,
    Created: timeText(mission.created_at),
    Started: timeText(mission.started_at),
    Finished: timeText(mission.finished_at),
  });
  const { control_command_id, cancel_command_id } = mission;
  if (control_command_id) {
    output.note(
      `The robot has not confirmed yet. Follow it with: controlbus commands wait ${control_command_id}`,
    );
  }
  if (cancel_command_id) output.note("It is not cancelled yet: policy asks for an approval.");
}
