import { mkdirSync } from "node:fs";
import { resolve } from "node:path";
import { httpClient } from "./load/http.ts";

const PATIENCE_MS = 300_000;

export function percentile(values: number[], share: number): number {
  return values.toSorted((a, b) => a - b)[Math.ceil(values.length * share) - 1];
}

export const latencies = (times: number[]) => ({
  p50_ms: percentile(times, 0.5),
  p99_ms: percentile(times, 0.99),
});

/** Runs `work` against a server and stops it. A socket that the server closes, or a stall, fails the run. */
export async function withServer(starting, size: number, work) {
  const started = await starting;
  const server = {
    // The baselines keep no register of agents.
    agents: Array.from({ length: size }, () => ({ id: crypto.randomUUID(), token: started.token })),
    ...started,
    http: httpClient(started.port),
    channels: new Set(),
  };
  const failed = new Promise((_, reject) => {
    server.fail = reject;
  });
  const timer = setTimeout(() => server.fail(new Error(`${server.name} did not finish`)), PATIENCE_MS);
  try {
    return await Promise.race([work(server), failed]);
  } finally {
    clearTimeout(timer);
    for (const channel of server.channels) channel.cut();
    server.http.close();
    await server.stop();
  }
}

/** Runs `work` against each chosen server in turn. Resolves to their figures, by name. */
export async function inTurn({ only }, starters, size: number, work) {
  const figures = {};
  for (const [name, start] of Object.entries(starters)) {
    if (!only || only.includes(name)) figures[name] = await withServer(start(size), size, work);
  }
  return figures;
}

/** Goes round the servers several times, since a shared machine's speed drifts. Keeps each one's median round. */
export async function inRounds(options, starters, size: number, work) {
  const rounds = [];
  while (rounds.length < options.rounds) rounds.push(await inTurn(options, starters, size, work));
  return Object.fromEntries(
    Object.keys(rounds[0]).map((name) => {
      const runs = rounds.map((round) => round[name]).sort((a, b) => a.per_second - b.per_second);
      const spread = { slowest_round: runs[0].per_second, fastest_round: runs.at(-1).per_second };
      return [name, { ...runs[(runs.length - 1) >> 1], ...spread }];
    }),
  );
}

async function readCpu(server) {
  const { user, system } = process.cpuUsage();
  const node = await server.ask("cpuMicroseconds");
  return { node, database: server.databaseCpu?.() ?? 0, generator: user + system };
}

/** Times `work`, and counts the CPU that it costs the server, its database and the load generator. */
export async function measure(server, { profile }, label: string, work) {
  if (profile) await server.ask("startProfile");
  const before = await readCpu(server);
  const began = performance.now();
  const result = await work();
  const ms = performance.now() - began;
  const after = await readCpu(server);
  if (profile) {
    mkdirSync(profile, { recursive: true });
    await server.ask("saveProfile", resolve(profile, `${label}-${server.name}.cpuprofile`));
  }

  function cpuPer(operations: number) {
    const spent = (part) => (after[part] - before[part]) / operations;
    return {
      cpu_us: spent("node") + spent("database"),
      ...(server.databaseCpu && { of_it_database_us: spent("database") }),
      generator_cpu_us: spent("generator"),
    };
  }
  return { result, ms, cpuPer };
}
