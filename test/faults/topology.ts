import { randomBytes } from "node:crypto";
import { freshDatabase } from "../support/engines.ts";
import { startPostgres } from "../support/postgres.ts";
import { startRedis } from "../support/redis.ts";
import { startServerProcess } from "../support/server-process.ts";
import { startTcpProxy } from "../support/tcp-proxy.ts";
import { startBalancer } from "./balancer.ts";
import { wiretap } from "./wiretap.ts";

const NODES = 3;

/** A node that cannot reach PostgreSQL in time ends at start, as on a starved machine. A supervisor tries again. */
export async function supervised(start, tries = 5) {
  try {
    return await start();
  } catch (error) {
    if (tries === 1 || !error.message.includes("DATABASE_URL: cannot connect")) throw error;
    return supervised(start, tries - 1);
  }
}

/** balancer -> three node processes -> Redis, and through a proxy that can lose a commit -> PostgreSQL. */
export async function startTopology(observed, defer) {
  async function owned(starting) {
    const started = await starting;
    defer(started.stop);
    return started;
  }

  const postgres = await owned(startPostgres());
  const redis = await owned(startRedis());
  const { dataDir, drop } = await freshDatabase("sqlite");
  defer(drop);
  const databaseProxy = await owned(startTcpProxy(postgres.url));
  const forgetting = setInterval(() => databaseProxy.seen.splice(0), 1000);
  defer(() => clearInterval(forgetting));

  const proxied = Object.assign(new URL(postgres.url), { port: new URL(databaseProxy.url).port });
  const options = {
    database: { dataDir, databaseUrl: proxied.href },
    env: { REDIS_URL: redis.url, CONTROLBUS_SECRET: randomBytes(32).toString("hex") },
  };
  const starting = Array.from({ length: NODES }, () =>
    owned(supervised(() => startServerProcess("postgresql", options))),
  );
  // Even if one fails, the others must have started before they can be stopped.
  await Promise.allSettled(starting);
  const nodes = await Promise.all(starting);
  const balancer = await owned(startBalancer(nodes, () => wiretap(observed)));
  return { postgres, redis, databaseProxy, nodes, balancer, token: nodes[0].admin.token };
}
