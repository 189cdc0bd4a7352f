import { connectAgent, mapBounded } from "../load/agents.ts";
import { inTurn, measure } from "../measure.ts";
import { atMost } from "../report.ts";
import { startFloor } from "../servers/baselines.ts";
import { startControlBus } from "../servers/controlbus.ts";

async function holdAgents(server, options) {
  const { agents } = server;
  const before = await server.ask("memory");
  const channels = await mapBounded(agents, (agent) => connectAgent(server, agent));
  server.http.close();
  const after = await server.ask("memory");

  async function cpuPerCall(event, payload, topic = undefined) {
    const everyone = () => mapBounded(channels, (channel) => channel.call(event, payload, topic));
    await everyone();
    const { cpuPer } = await measure(server, options, event, () => everyone().then(everyone));
    return cpuPer(2 * agents.length).cpu_us;
  }
  return {
    resident_bytes: (after.resident - before.resident) / agents.length,
    heap_bytes: (after.heap - before.heap) / agents.length,
    empty_server_MB: before.resident / 1e6,
    socket_heartbeat_cpu_us: await cpuPerCall("heartbeat", {}, "phoenix"),
    agent_heartbeat_cpu_us: await cpuPerCall("agent.heartbeat", { metadata: { load: 0.4 } }),
  };
}

export async function memory(options) {
  const servers = { floor: startFloor, controlbus: startControlBus };
  const rows = await inTurn(options, servers, options.agents, (server) => holdAgents(server, options));
  const againstFloor = (figure) => rows.controlbus?.[figure] / rows.floor?.[figure];
  return {
    figures: { [`Each of ${options.agents} ready agents`]: rows },
    targets: [
      atMost("Resident memory per agent / floor's", againstFloor("resident_bytes"), 2.5),
      atMost("Heap per agent / floor's", againstFloor("heap_bytes"), 2.5),
    ],
  };
}
