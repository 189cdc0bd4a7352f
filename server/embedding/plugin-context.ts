import { setMaxListeners } from "node:events";
import { inspect } from "node:util";
import type { App } from "../app.ts";
import { type Envelope, typePattern } from "../contract/events.ts";
import { parseJson } from "../contract/json.ts";
import { ProblemError } from "../platform/problem.ts";
import { checked } from "./checked.ts";
import { pluginCommands } from "./plugin-commands.ts";
import type { PluginBus, PluginContext } from "./types.ts";

export interface Seat {
  context: PluginContext;
  /** Aborts the plugin's signal and ends its subscriptions. */
  windDown(): void;
  /** Ends its waits, and refuses its further calls. */
  close(): void;
}

interface Terms {
  name: string;
  homeId: string;
  onError(): void;
}

/** What one plugin is given, and how it is taken back. */
export function seatPlugin(app: App, { name, homeId, onError }: Terms): Seat {
  const log = app.context.log.child({ plugin: name });
  const stopping = new AbortController();
  const closed = new AbortController();
  setMaxListeners(0, stopping.signal, closed.signal);
  const subscriptions = new Set<() => void>();

  const guard: PluginContext["guard"] =
    (task) =>
    async (...args) => {
      try {
        await task(...args);
      } catch (err) {
        onError();
        // pino marks the error that it logs, and throws on a frozen one.
        log.error({ err: Object.isExtensible(err) ? err : { message: inspect(err) } }, "a plugin failed");
      }
    };

  const subscribe: PluginBus["subscribe"] = (pattern, handler) => {
    checked(typePattern, pattern, "pattern");
    if (stopping.signal.aborted) return () => {};
    const deliver = guard((json: string) => subscriptions.has(end) && handler(parseJson(json) as Envelope));
    // Later, so that the commit's replies and dispatches go out before any plugin's code runs.
    const leave = app.bus.subscribe(pattern, ({ json }) => void setImmediate(deliver, json));
    function end(): void {
      subscriptions.delete(end);
      leave();
    }
    subscriptions.add(end);
    return end;
  };

  const commands = pluginCommands(app, { name, homeId, log, closed: closed.signal });
  return {
    context: { bus: { subscribe }, commands, log, signal: stopping.signal, guard },
    windDown() {
      for (const end of subscriptions) end();
      stopping.abort();
    },
    close: () => closed.abort(new ProblemError(503, "stopped", `The plugin ${name} has stopped`)),
  };
}
