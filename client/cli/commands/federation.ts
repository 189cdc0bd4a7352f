import type { Command } from "commander";
import type { FederationStatus, Site } from "../../sdk/index.ts";
import { EXIT } from "../exit.ts";
import { findByName } from "../input/find-by-name.ts";
import { once } from "../input/values.ts";
import type { Invocation } from "../invocation.ts";
import { type Limited, limitOption, printList } from "../output/list.ts";
import { type Columns, tableLines } from "../output/table.ts";
import { timeText } from "../output/text.ts";
import { findPeer, PEER_COLUMNS, printPeer } from "./peers.ts";

const SITE_COLUMNS: Columns<Site> = {
  SITE: ({ name }) => name,
  ORIGIN: ({ origin }) => origin,
  CURSOR: ({ cursor }) => cursor,
  MISSED: ({ missed }) => missed,
  ALERTS: ({ open_alerts }) => open_alerts,
  "LAST EVENT": ({ last_event_at }) => timeText(last_event_at),
  VIA: ({ via }) => via,
};

type Filters = Limited & { site?: string; type?: string };

function statusLines({ origin, public_key, vector_clock, peers, sites }: FederationStatus): string[] {
  const own = [
    `Origin:      ${origin}`,
    `Public key:  ${public_key}`,
    `Head:        ${vector_clock[origin]}`,
  ];
  const faults = peers.flatMap(({ name, status, health }) =>
    status === "failing" ? [`${name}: ${health.last_error?.detail}`] : [],
  );
  const sections = [
    peers.length > 0
      ? tableLines(peers, PEER_COLUMNS, Infinity)
      : ["No peers. Add one with `controlbus peers add`."],
    faults,
    sites.length > 0 ? tableLines(sites, SITE_COLUMNS, Infinity) : [],
  ];
  return [...own, ...sections.flatMap((lines) => (lines.length > 0 ? ["", ...lines] : []))];
}

async function originOf(sites: Site[], reference: string): Promise<string> {
  async function* candidates() {
    for (const { origin, name } of sites) yield { id: origin, name };
  }
  return (await findByName(candidates(), "site", reference, ({ name }) => name)).id;
}

export function federationCommands(program: Command, cli: Invocation): void {
  const group = program.command("federation").description("See the sites that this workspace follows");

  async function narrowedTo(site: string | undefined) {
    const { federation } = await cli.client();
    const { sites } = await federation.status();
    const nameOf = ({ origin }: { origin: string }) =>
      sites.find((known) => known.origin === origin)?.name ?? origin;
    return { federation, nameOf, origin: site === undefined ? undefined : await originOf(sites, site) };
  }

  group
    .command("status", { isDefault: true })
    .description("Show each peer's health and each site's cursor, and exit with 6 if a peer is failing")
    .action(async () => {
      const status = await (await cli.client()).federation.status();
      cli.output.result(status, ...statusLines(status));
      if (status.peers.some((peer) => peer.status === "failing")) cli.exitCode = EXIT.unavailable;
    });

  group
    .command("events")
    .description("List other sites' events, the last to arrive first")
    .option("--site <site>", "a site's name or origin", once)
    .option("--type <pattern>", "an event type, or a prefix such as command.*", once)
    .addOption(limitOption(50))
    .action(async ({ site, type, limit }: Filters) => {
      const { federation, nameOf, origin } = await narrowedTo(site);
      await printList(cli, limit, (page) => federation.events({ ...page, origin, type }), {
        SITE: nameOf,
        SEQ: ({ seq }) => seq,
        TIME: ({ occurred_at }) => timeText(occurred_at),
        TYPE: (event) => event.type,
        DATA: ({ data }) => data,
      });
    });

  group
    .command("alerts")
    .description("List other sites' open alerts")
    .option("--site <site>", "a site's name or origin", once)
    .addOption(limitOption())
    .action(async ({ site, limit }: Filters) => {
      const { federation, nameOf, origin } = await narrowedTo(site);
      await printList(cli, limit, (page) => federation.alerts({ ...page, origin }), {
        SITE: nameOf,
        SEVERITY: ({ severity }) => severity,
        STATUS: ({ status }) => status,
        RAISED: ({ created_at }) => timeText(created_at),
        TITLE: ({ title }) => title,
      });
    });

  group
    .command("reset-peer <peer>")
    .description("Forget a peer's pinned identity, and trust the next server that answers")
    .action(async (reference: string) => {
      const { peers, id } = await findPeer(cli, reference);
      printPeer(cli, await peers.reset(id));
    });

  group
    .command("forget-site <site>")
    .description("Delete a site's events, alerts and cursor from this workspace")
    .action(async (reference: string) => {
      const { federation } = await cli.client();
      const origin = await originOf((await federation.status()).sites, reference);
      await federation.forgetSite(origin);
      cli.output.result({ origin, deleted: true }, `Forgot ${reference}`);
    });
}
