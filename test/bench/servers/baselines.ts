import { Redis } from "ioredis";
import { startRedis } from "../../support/redis.ts";
import { PHOENIX, SOCKET_IO } from "../load/dialects.ts";
import { launch } from "./launch.ts";
import { cpuMicrosecondsOf } from "./process-cpu.ts";

const TOKEN = "the-operator-token-of-the-baselines";

export async function startFloor() {
  const node = await launch(new URL("../baselines/floor.mjs", import.meta.url));
  return { ...node, name: "floor", dialect: PHOENIX, token: TOKEN, workspaceId: crypto.randomUUID() };
}

export async function startStack({ workers, pipelining }) {
  const redis = await startRedis({ durable: true });
  const client = new Redis(redis.url);
  const settings = await client.config("GET", "append*").finally(() => client.disconnect());
  if (!/appendfsync,always/.test(settings.join()) || !/appendonly,yes/.test(settings.join())) {
    throw new Error(`Redis does not sync every write: ${settings}`);
  }
  const env = { REDIS_PORT: redis.port, OPERATOR_TOKEN: TOKEN, WORKERS: workers, PIPELINING: pipelining };
  const node = await launch(new URL("../baselines/stack.mjs", import.meta.url), { env });
  return {
    ...node,
    name: "stack",
    dialect: SOCKET_IO,
    token: TOKEN,
    stores: true,
    databaseCpu: () => cpuMicrosecondsOf(redis.pid()),
    stop: () => node.stop().then(redis.stop),
  };
}
