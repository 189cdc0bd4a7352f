import { carryOut, confirmStored, connectAgent, issue, mapBounded } from "../load/agents.ts";
import { openChannel } from "../load/channel.ts";
import { countdown } from "../load/countdown.ts";
import { inTurn, latencies, measure } from "../measure.ts";
import { atMost } from "../report.ts";
import { startFloor } from "../servers/baselines.ts";
import { startControlBus } from "../servers/controlbus.ts";

/** Joins as the dashboard does: every event, the summary and Presence. */
async function watch(server) {
  const seenReady = new Set();
  const everyone = countdown(server.agents.length);
  await openChannel(server, server.token, `workspace:${server.workspaceId}`, {}, (event, { data }) => {
    if (event !== "agent.ready" || seenReady.has(data.service_agent_id)) return;
    seenReady.add(data.service_agent_id);
    everyone.tick();
  });
  return everyone;
}

async function cutAndReconnect(server, options) {
  const { agents } = server;
  // The floor cannot keep a command for an agent that is away.
  const commanded = server.stores ? agents.filter((_, index) => index % 100 === 0) : [];
  const unanswered = countdown(commanded.length);
  const channels = await mapBounded(agents, (agent) => connectAgent(server, agent, unanswered.tick));
  const ids = await mapBounded(commanded, (agent) => issue(server, agent));
  await unanswered.done;
  const dashboard = await watch(server);

  const completions = countdown(2 * commanded.length);
  const onDispatch = (data, channel) => carryOut(data, channel).then(completions.tick);
  const { result, ms, cpuPer } = await measure(server, options, "reconnect", async () => {
    const began = performance.now();
    for (const channel of channels) channel.cut();
    const [issuedMeanwhile, readyAfter] = await Promise.all([
      mapBounded(commanded, (agent) => issue(server, agent)),
      mapBounded(agents, (agent) =>
        connectAgent(server, agent, onDispatch).then(() => performance.now() - began),
      ),
    ]);
    ids.push(...issuedMeanwhile);
    return readyAfter;
  });
  await Promise.all([completions.done, dashboard.done]);
  await confirmStored(server, ids);
  return {
    all_ms: ms,
    per_second: (agents.length / ms) * 1000,
    ...latencies(result),
    ...cpuPer(agents.length),
    commands_kept: ids.length,
  };
}

export async function reconnect(options) {
  const servers = { floor: startFloor, controlbus: startControlBus };
  const rows = await inTurn(options, servers, options.agents, (server) => cutAndReconnect(server, options));
  return {
    figures: { [`${options.agents} agents reconnect`]: rows },
    targets: [atMost("Reconnect time / floor's", rows.controlbus?.all_ms / rows.floor?.all_ms, 5)],
  };
}
