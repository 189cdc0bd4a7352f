import { carryOut, confirmStored, connectAgent, issue } from "./agents.ts";

/** Connects the agents. In the returned `run`, each has one command in flight for as long as `goOn` says. */
export async function prepareLifecycles(server, agents) {
  const ids = [];
  const lifecycles = await Promise.all(
    agents.map(async (agent) => {
      let done;
      await connectAgent(server, agent, async (data, channel) => {
        await carryOut(data, channel);
        done(data.parent_command_id);
      });
      return async () => {
        const completing = new Promise((resolve) => {
          done = resolve;
        });
        const [issued, completed] = await Promise.all([issue(server, agent), completing]);
        if (issued !== completed) throw new Error(`Command ${issued} was issued, but ${completed} arrived`);
        ids.push(issued);
      };
    }),
  );

  /** Resolves to each lifecycle's milliseconds. */
  async function run(goOn) {
    const times = [];
    await Promise.all(
      lifecycles.map(async (lifecycle) => {
        while (goOn()) {
          const began = performance.now();
          await lifecycle();
          times.push(performance.now() - began);
        }
      }),
    );
    return times;
  }
  return { run, confirm: () => confirmStored(server, ids) };
}

/** True the first time, and then until `seconds` have passed. */
export function lasting(seconds: number) {
  let end;
  return () => {
    const now = performance.now();
    end ??= now + seconds * 1000;
    return now < end;
  };
}
