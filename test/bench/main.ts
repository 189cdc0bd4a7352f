import { Agent, request } from "node:http";
import { availableParallelism } from "node:os";
import { freshDatabase } from "../support/engines.ts";
import { startPostgres } from "../support/postgres.ts";
import { programs } from "../support/programs.ts";
import { startServerProcess } from "../support/server-process.ts";

const WARM_UP_MS = 2000;
const MEASURE_MS = 5000;

const connections = new Agent({ keepAlive: true });

function issue(server, slug) {
  const body = JSON.stringify({ target: { type: "entity", id: slug }, command_type: "ping" });
  const headers = { authorization: `Bearer ${server.admin.token}`, "content-type": "application/json" };
  return new Promise((resolve, reject) => {
    request(`${server.url}/api/v1/commands`, { method: "POST", headers, agent: connections }, (response) =>
      response.statusCode === 202
        ? resolve(response.resume())
        : reject(new Error(`HTTP ${response.statusCode}`)),
    )
      .on("error", reject)
      .end(body);
  });
}

/** Returns a function that runs one lifecycle: issue, dispatch, accept and confirmed completion. */
async function connect(server, slug) {
  const agent = await server.agent({ slug });
  const socket = await server.socket(agent);
  const topic = `agent:${agent.id}`;
  await socket.join(topic, {});
  await socket.call(topic, "agent.ready", {});
  async function answer() {
    const command_id = (await socket.next("command.dispatch")).payload.data.id;
    const replies = await Promise.all(
      ["command.accepted", "command.complete"].map((event) => socket.call(topic, event, { command_id })),
    );
    if (replies.some(({ status }) => status !== "ok")) throw new Error("A report was refused");
  }
  return () => Promise.all([issue(server, slug), answer()]);
}

async function measure(engine, database, agents) {
  const server = await startServerProcess(engine, { database });
  try {
    const lifecycles = await Promise.all(
      Array.from({ length: agents }, (_, n) => connect(server, `agent-${n}`)),
    );
    const from = performance.now() + WARM_UP_MS;
    const times = [];
    await Promise.all(
      lifecycles.map(async (lifecycle) => {
        for (let start = performance.now(); start < from + MEASURE_MS; start = performance.now()) {
          await lifecycle();
          if (start >= from) times.push(performance.now() - start);
        }
      }),
    );
    times.sort((a, b) => a - b);
    const percentile = (share) => Number(times[Math.floor(times.length * share)].toFixed(1));
    const rate = Math.round(times.length / (MEASURE_MS / 1000));
    return { engine, agents, "lifecycles/s": rate, "p50 ms": percentile(0.5), "p99 ms": percentile(0.99) };
  } finally {
    await server.stop();
    await database.drop();
  }
}

const postgres = programs.postgres ? await startPostgres({ fsync: true }) : null;
const rows = [];
try {
  for (const engine of postgres ? ["sqlite", "postgresql"] : ["sqlite"]) {
    for (const agents of [1, 128])
      rows.push(await measure(engine, await freshDatabase(engine, postgres?.url), agents));
  }
} finally {
  await postgres?.stop();
}
console.log(`Node ${process.version}, ${availableParallelism()} cores`);
console.table(rows);
