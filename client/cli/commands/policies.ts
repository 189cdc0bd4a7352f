import type { Command } from "commander";
import type { Client, NewPolicy, Policy, Rule } from "../../sdk/index.ts";
import { EXIT } from "../exit.ts";
import { readDocument } from "../input/document.ts";
import { findByName, lookUp } from "../input/find-by-name.ts";
import type { Invocation } from "../invocation.ts";
import { type Limited, limitOption, printList } from "../output/list.ts";
import type { Columns } from "../output/table.ts";
import { timeText } from "../output/text.ts";
import { printBacktest } from "./backtest-view.ts";

const COLUMNS: Columns<Policy> = {
  ID: ({ id }) => id,
  NAME: ({ name }) => name,
  ENABLED: ({ enabled }) => enabled,
  MODE: ({ mode }) => mode,
  RULES: ({ rules }) => rules.length,
  UPDATED: ({ updated_at }) => timeText(updated_at),
};

export function policyCommands(program: Command, cli: Invocation): void {
  const group = program.command("policies").description("Manage the rules that veto or hold commands");

  group
    .command("list", { isDefault: true })
    .description("List policies")
    .addOption(limitOption())
    .action(async ({ limit }: Limited) => {
      await printList(cli, limit, (await cli.client()).policies.list, COLUMNS);
    });

  group
    .command("show <policy>")
    .description("Show a policy, named by id or name")
    .action(async (reference: string) => print(cli, await find(await cli.client(), reference)));

  group
    .command("apply <file>")
    .description("Create the policy in a JSON or YAML file, or update the one with its name")
    .action(async (file: string) => {
      const wanted = await readPolicy(cli, file);
      const { policies } = await cli.client();
      const known =
        typeof wanted.name === "string" &&
        (await lookUp(policies.list({ limit: 1000 }), "policy", wanted.name, ({ name }) => name));
      print(
        cli,
        await (known ? policies.update(known.id, { ...wanted, name: known.name }) : policies.create(wanted)),
      );
      cli.output.note(known ? "Updated." : "Created.");
    });

  group
    .command("check <file>")
    .description("Check the rules in a file, and save nothing")
    .action(async (file: string) => {
      const { rules } = await readPolicy(cli, file);
      const result = await (await cli.client()).policies.check({ rules });
      const faults = result.errors.map(({ rule, message }) => `Rule ${rule + 1}: ${message}`);
      cli.output.result(result, ...(result.valid ? ["The rules are valid."] : faults));
      if (!result.valid) cli.exitCode = EXIT.invalid;
    });

  group
    .command("backtest <file>")
    .description("Show which recent commands the rules in a file would have vetoed or held")
    .option("--limit <count>", "how many of the newest commands to judge, at most 1000", Number, 1000)
    .option("--cursor <cursor>", "go on with older commands")
    .action(async (file: string, { limit, cursor }: Limited & { cursor?: string }) => {
      const { rules } = await readPolicy(cli, file);
      printBacktest(cli.output, await (await cli.client()).policies.backtest({ rules, limit, cursor }));
    });

  for (const mode of ["shadow", "enforce"] as const) {
    group
      .command(`${mode} <policy>`)
      .description(
        mode === "shadow" ? "Let a policy only log what it would do" : "End a policy's shadow mode",
      )
      .action(async (reference: string) => {
        const client = await cli.client();
        print(cli, await client.policies.update((await find(client, reference)).id, { mode }));
      });
  }

  for (const enabled of [true, false]) {
    group
      .command(`${enabled ? "enable" : "disable"} <policy>`)
      .description(`Turn a policy ${enabled ? "on" : "off"}`)
      .action(async (reference: string) => {
        const client = await cli.client();
        print(cli, await client.policies.update((await find(client, reference)).id, { enabled }));
      });
  }

  group
    .command("delete <policy>")
    .description("Delete a policy")
    .action(async (reference: string) => {
      const client = await cli.client();
      const { id, name } = await find(client, reference);
      await client.policies.delete(id);
      cli.output.result({ id, deleted: true }, `Deleted ${name}`);
    });
}

/** Leaves out what the server sets, so that the output of `show --json` can be applied. The server checks the rest. */
async function readPolicy(cli: Invocation, file: string): Promise<NewPolicy> {
  const { id, workspace_id, created_at, updated_at, ...policy } = await readDocument(file, cli.terminal);
  return policy as NewPolicy;
}

function find(client: Client, reference: string): Promise<Policy> {
  return findByName(client.policies.list({ limit: 1000 }), "policy", reference, ({ name }) => name);
}

function print(cli: Invocation, policy: Policy): void {
  const rules = policy.rules.map((rule, index) => [`Rule ${index + 1}`, ruleText(rule)]);
  const { id, name, enabled, mode } = policy;
  cli.output.record(policy, {
    Id: id,
    Name: name,
    Enabled: enabled,
    Mode: mode,
    ...Object.fromEntries(rules),
  });
}

function ruleText({ effect, reason, when, field, min, max, approvers, approver_role }: Rule): string {
  const bounds = [min !== undefined && `at least ${min}`, max !== undefined && `at most ${max}`];
  const range = bounds.filter(Boolean).join(" and ") || "a number";
  const by =
    approvers || approver_role ? ` by ${approvers ?? 1} with the role ${approver_role ?? "member"}` : "";
  return `${effect}${by} ${when ? `when ${when}` : `unless ${field} is ${range}`} (${reason})`;
}
