import { programs } from "../../support/programs.ts";
import { lasting, prepareLifecycles } from "../load/lifecycles.ts";
import { inTurn, latencies, measure } from "../measure.ts";
import { atLeast, atMost } from "../report.ts";
import { startFloor, startStack } from "../servers/baselines.ts";
import { startControlBus, startOnPostgres } from "../servers/controlbus.ts";

export const BUSY_AGENTS = 128;

const SERVERS = {
  floor: startFloor,
  ...(programs.redis && { stack: startStack }),
  controlbus: startControlBus,
  ...(programs.postgres && { "controlbus-postgresql": startOnPostgres }),
};

export async function measureLifecycles(server, options, label: string) {
  const { run, confirm } = await prepareLifecycles(server, server.agents);
  await run(lasting(options.seconds / 2));
  const bytesBefore = await server.storedBytes?.();
  const {
    result: times,
    ms,
    cpuPer,
  } = await measure(server, options, label, () => run(lasting(options.seconds)));
  const bytes = (await server.storedBytes?.()) - bytesBefore;
  await confirm();
  return {
    per_second: (times.length / ms) * 1000,
    ...latencies(times),
    ...cpuPer(times.length),
    ...(server.storedBytes && { stored_bytes: bytes / times.length }),
  };
}

export async function lifecycles(options) {
  const rows = await inTurn(options, SERVERS, BUSY_AGENTS, (server) =>
    measureLifecycles(server, options, "lifecycles"),
  );
  const againstStack = (name) => rows[name]?.per_second / rows.stack?.per_second;
  return {
    figures: { [`Lifecycles with ${BUSY_AGENTS} agents`]: rows },
    targets: [
      atLeast("Lifecycle rate / stack's", againstStack("controlbus"), 2),
      atLeast("Lifecycle rate on PostgreSQL / stack's", againstStack("controlbus-postgresql"), 1.5),
    ],
  };
}

export async function oneAgent(options) {
  const rows = await inTurn(options, SERVERS, 1, (server) => measureLifecycles(server, options, "one-agent"));
  return {
    figures: { "Lifecycles with one agent": rows },
    targets: [atMost("One agent's p50 / stack's", rows.controlbus?.p50_ms / rows.stack?.p50_ms, 1)],
  };
}
