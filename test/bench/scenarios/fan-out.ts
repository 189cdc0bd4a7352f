import { connectAgent, mapBounded } from "../load/agents.ts";
import { openChannel } from "../load/channel.ts";
import { countdown } from "../load/countdown.ts";
import { lasting } from "../load/lifecycles.ts";
import { inTurn, latencies, measure } from "../measure.ts";
import { atMost } from "../report.ts";
import { startFloor } from "../servers/baselines.ts";
import { startControlBus } from "../servers/controlbus.ts";

const BURST = 20;
const EVENT = "agent.heartbeat";

async function publishAndCount(server, options) {
  const { subscribers, seconds } = options;
  const publisher = await connectAgent(server, server.agents[0]);
  let published = 0;
  let deliveries;
  await mapBounded(Array.from({ length: subscribers }), () => {
    let expected = 0;
    const join = { types: [EVENT], presence: false };
    return openChannel(server, server.token, `workspace:${server.workspaceId}`, join, (event, { data }) => {
      if (event !== EVENT) return;
      if (data.metadata.count !== expected++) server.fail(new Error("An event came out of order"));
      deliveries.tick();
    });
  });

  /** Resolves to the milliseconds until each burst had reached everyone. The next one waits for that. */
  async function publish(burst, goOn) {
    const times = [];
    while (goOn()) {
      const began = performance.now();
      deliveries = countdown(burst * subscribers);
      await publisher.together(() =>
        Array.from({ length: burst }, () => publisher.call(EVENT, { metadata: { count: published++ } })),
      );
      await deliveries.done;
      times.push(performance.now() - began);
    }
    return times;
  }

  async function inBurstsOf(burst) {
    await publish(burst, lasting(seconds / 4));
    const { result, ms, cpuPer } = await measure(server, options, `fan-out-${burst}`, () =>
      publish(burst, lasting(seconds / 2)),
    );
    const count = result.length * burst * subscribers;
    return { per_second: (count / ms) * 1000, ...latencies(result), ...cpuPer(count) };
  }
  return { single: await inBurstsOf(1), bursts: await inBurstsOf(BURST) };
}

export async function fanOut(options) {
  const servers = { floor: startFloor, controlbus: startControlBus };
  const rows = await inTurn(options, servers, 1, (server) => publishAndCount(server, options));
  const tableOf = (kind) => Object.fromEntries(Object.entries(rows).map(([name, row]) => [name, row[kind]]));
  const againstFloor = (kind) => rows.controlbus?.[kind].cpu_us / rows.floor?.[kind].cpu_us;
  return {
    figures: {
      [`Deliveries to ${options.subscribers} subscribers, one event at a time`]: tableOf("single"),
      [`Deliveries to ${options.subscribers} subscribers, in bursts of ${BURST}`]: tableOf("bursts"),
    },
    targets: [
      atMost("CPU per delivery / floor's", againstFloor("single"), 1.1),
      atMost("CPU per delivery in bursts / floor's", againstFloor("bursts"), 0.2),
    ],
  };
}
