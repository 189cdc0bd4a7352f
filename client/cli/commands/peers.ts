import type { Command } from "commander";
import type { Client, Peer } from "../../sdk/index.ts";
import { EXIT, invalidInput } from "../exit.ts";
import { findByName } from "../input/find-by-name.ts";
import { readText } from "../input/read-text.ts";
import { once } from "../input/values.ts";
import type { Invocation } from "../invocation.ts";
import { type Limited, limitOption, printList } from "../output/list.ts";
import type { Columns } from "../output/table.ts";
import { timeText } from "../output/text.ts";

export const PEER_COLUMNS: Columns<Peer> = {
  PEER: ({ name }) => name,
  STATUS: ({ status }) => status,
  REASON: ({ health }) => health.last_error?.reason,
  CURSOR: ({ cursor }) => cursor,
  LAG: ({ lag }) => lag,
  "LAST SUCCESS": ({ health }) => timeText(health.last_success),
  VERSION: ({ health }) => health.version,
  ENDPOINT: ({ endpoint }) => endpoint,
};

interface Settings {
  name?: string;
  endpoint?: string;
  tokenStdin?: boolean;
  remoteWorkspace?: string;
  paused?: boolean;
}

const withAccess = (command: Command): Command =>
  command
    .option("--token-stdin", "read a viewer's token on the peer from standard input")
    .option("--remote-workspace <id>", "the workspace to follow, if the token reaches several", once);

export async function findPeer(
  cli: Invocation,
  reference: string,
): Promise<Pick<Client, "peers"> & { id: string }> {
  const { peers } = await cli.client();
  const { id } = await findByName(peers.list({ limit: 1000 }), "peer", reference, ({ name }) => name);
  return { peers, id };
}

export function peerCommands(program: Command, cli: Invocation): void {
  const group = program.command("peers").description("Choose the servers that this workspace follows");
  const readToken = async () => (await readText("-", cli.terminal)).trim();

  group
    .command("list", { isDefault: true })
    .description("List peers")
    .addOption(limitOption())
    .action(async ({ limit }: Limited) =>
      printList(cli, limit, (await cli.client()).peers.list, PEER_COLUMNS),
    );

  group
    .command("show <peer>")
    .description("Show a peer's settings, identity and health")
    .action(async (reference: string) => {
      const { peers, id } = await findPeer(cli, reference);
      printPeer(cli, await peers.get(id));
    });

  withAccess(group.command("add <name> <endpoint>"))
    .description("Follow another server")
    .option("--paused", "do not pull yet")
    .action(async (name: string, endpoint: string, { tokenStdin, remoteWorkspace, paused }: Settings) => {
      if (!tokenStdin) throw invalidInput("--token-stdin: pipe in a viewer's access token on the peer");
      const body = { name, endpoint, token: await readToken(), remote_workspace_id: remoteWorkspace };
      printPeer(cli, await (await cli.client()).peers.create({ ...body, mode: paused ? "paused" : "sync" }));
    });

  withAccess(group.command("update <peer>"))
    .description("Change a peer")
    .option("--name <name>", "its new name", once)
    .option("--endpoint <address>", "its new URL; needs --token-stdin", once)
    .action(async (reference: string, { name, endpoint, tokenStdin, remoteWorkspace }: Settings) => {
      const token = tokenStdin ? await readToken() : undefined;
      const { peers, id } = await findPeer(cli, reference);
      printPeer(cli, await peers.update(id, { name, endpoint, token, remote_workspace_id: remoteWorkspace }));
    });

  for (const [name, mode, description] of [
    ["pause", "paused", "Stop pulling from a peer"],
    ["resume", "sync", "Pull again, from where it stopped"],
  ] as const) {
    group
      .command(`${name} <peer>`)
      .description(description)
      .action(async (reference: string) => {
        const { peers, id } = await findPeer(cli, reference);
        printPeer(cli, await peers.update(id, { mode }));
      });
  }

  group
    .command("sync <peer>")
    .description("Pull now, and exit with 6 if that fails")
    .action(async (reference: string) => {
      const { peers, id } = await findPeer(cli, reference);
      const peer = await peers.sync(id);
      printPeer(cli, peer);
      if (peer.status !== "ok") cli.exitCode = EXIT.unavailable;
    });

  group
    .command("remove <peer>")
    .description("Stop following a peer. Its events stay")
    .action(async (reference: string) => {
      const { peers, id } = await findPeer(cli, reference);
      await peers.delete(id);
      cli.output.result({ id, deleted: true }, `Removed ${reference}`);
    });
}

export function printPeer(cli: Invocation, peer: Peer): void {
  const { last_error, last_success, consecutive_failures, version } = peer.health;
  cli.output.record(peer, {
    Id: peer.id,
    Name: peer.name,
    Endpoint: peer.endpoint,
    Status: peer.status,
    Origin: peer.origin,
    "Public key": peer.public_key,
    Version: version,
    Cursor: peer.cursor,
    Lag: peer.lag,
    "Last success": timeText(last_success),
    Failures: consecutive_failures || undefined,
    "Last error": last_error ? `${last_error.reason}: ${last_error.detail}` : undefined,
  });
}
