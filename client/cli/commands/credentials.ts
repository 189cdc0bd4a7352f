import type { Command } from "commander";
import type { Client, Credential, Scope } from "../../sdk/index.ts";
import { duration, once, repeated } from "../input/values.ts";
import type { Invocation } from "../invocation.ts";
import { type Limited, limitOption, printList } from "../output/list.ts";
import type { Columns } from "../output/table.ts";
import { timeText } from "../output/text.ts";

const COLUMNS: Columns<Credential> = {
  ID: ({ id }) => id,
  NAME: ({ name }) => name,
  HOLDER: ({ service_agent_id, user_id }) => service_agent_id ?? user_id,
  EXPIRES: ({ expires_at }) => timeText(expires_at),
  REVOKED: ({ revoked_at }) => timeText(revoked_at),
};

interface CreateOptions {
  agent?: string;
  scope?: Scope[];
  expiresIn?: number;
}

export function credentialCommands(program: Command, cli: Invocation): void {
  const group = program.command("credentials").description("List, create and revoke access tokens");

  group
    .command("list", { isDefault: true })
    .description("List credentials")
    .option("--agent <agent>", "only this agent's", once)
    .addOption(limitOption())
    .action(async ({ limit, agent }: Limited & { agent?: string }) => {
      const client = await cli.client();
      const service_agent_id = await agentId(client, agent);
      await printList(cli, limit, (page) => client.credentials.list({ ...page, service_agent_id }), COLUMNS);
    });

  group
    .command("create <name>")
    .description("Create an access token, shown once")
    .option("--agent <agent>", "for this agent, instead of for yourself", once)
    .option("--scope <scope>", "limit it to this scope (repeatable)", repeated)
    .option("--expires-in <duration>", "such as 12h or 90d", duration)
    .action(async (name: string, { agent, scope, expiresIn }: CreateOptions) => {
      const client = await cli.client();
      const created = await client.credentials.create({
        name,
        service_agent_id: await agentId(client, agent),
        scopes: scope,
        expires_at: expiresIn === undefined ? null : new Date(Date.now() + expiresIn * 1000).toISOString(),
      });
      const { id, expires_at, access_token } = created;
      cli.output.record(created, { Id: id, Name: name, Expires: timeText(expires_at), Token: access_token });
      cli.output.note("The token is shown only this once.");
    });

  group
    .command("revoke <id>")
    .description("Revoke a credential, and end its sockets")
    .action(async (id: string) => {
      await (await cli.client()).credentials.revoke(id);
      cli.output.result({ id, revoked: true }, `Revoked ${id}`);
    });
}

async function agentId(client: Client, reference: string | undefined): Promise<string | undefined> {
  return reference === undefined ? undefined : (await client.agents.get(reference)).id;
}
