import type { Logger } from "pino";
import type { Clock } from "../clock.ts";
import type { Bus } from "../events/bus.ts";
import { openLogFeed } from "../events/log-feed.ts";
import type { Engine } from "./engine.ts";
import { WriteLane } from "./lane.ts";
import { migrate } from "./migrate.ts";
import { INSTANCE_LOCK, type Store } from "./types.ts";

export interface StoreOptions {
  dataDir: string;
  databaseUrl: string | undefined;
  /** Refuses to open while another exclusive store is open. False for a tool that runs beside the server. */
  exclusive: boolean;
  bus: Bus;
  clock: Clock;
  log: Logger;
}

export async function openStore(options: StoreOptions): Promise<Store> {
  const { bus, clock, log } = options;
  const engine = await openEngine(options);
  try {
    await migrate(engine);
    const feed = await openLogFeed(engine.reader, bus, log);
    const lane = new WriteLane({ engine, clock, log, publish: feed.publish });
    return {
      engine: engine.name,
      db: engine.reader,
      lane,
      feed,
      async isHealthy() {
        try {
          await engine.reader.logHead.findFirst();
          // A real write, because no other may come to show that the trouble is over.
          if (lane.failing)
            await lane.write(INSTANCE_LOCK, (tx) => tx.db.logHead.updateMany(TOUCH_INSTANCE_HEAD));
          return true;
        } catch {
          return false;
        }
      },
      async close() {
        await lane.stop();
        await engine.close();
      },
    };
  } catch (error) {
    await engine.close();
    throw error;
  }
}

const TOUCH_INSTANCE_HEAD = { where: { workspace_id: INSTANCE_LOCK }, data: { seq: 0 } };

/** Loads only the engine in use: each brings a driver and a query compiler. */
async function openEngine({ dataDir, databaseUrl, exclusive }: StoreOptions): Promise<Engine> {
  if (databaseUrl) return (await import("./postgresql/engine.ts")).openPostgresql(databaseUrl, exclusive);
  return (await import("./sqlite/engine.ts")).openSqlite(dataDir, exclusive);
}
