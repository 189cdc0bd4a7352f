import { Redis, type RedisOptions } from "ioredis";
import type { Logger } from "pino";
import { repeat, systemClock } from "../clock.ts";

/** Past this much that Redis has not confirmed, messages are dropped. */
const MAX_UNCONFIRMED_CHARS = 8 * 1024 * 1024;
/** What a message's command and promise weigh, besides its text. */
const OVERHEAD_CHARS = 512;
const PING_MS = 1000;
/** How long anything waits for Redis before it goes on without. */
const PATIENCE_MS = 250;

// Nothing is queued or sent again: the log has whatever must not be lost.
const OPTIONS = {
  protocol: 2,
  enableOfflineQueue: false,
  maxRetriesPerRequest: 0,
  autoResendUnfulfilledCommands: false,
  autoResubscribe: false,
  enableReadyCheck: false,
  connectTimeout: 3000,
  socketTimeout: 3000,
  disconnectTimeout: 100,
  retryStrategy: (attempt: number) => Math.min(attempt * 50, 500),
} satisfies RedisOptions;

export interface RedisLink {
  readonly isUp: boolean;
  /** Never waits and never throws. The message is dropped if Redis is away or far behind. */
  publish(channel: string, message: string): void;
  /** Lasts across reconnections. Resolves once Redis confirms, or at once if it is away, or soon if it hangs. */
  subscribe(channel: string): Promise<void>;
  unsubscribe(channel: string): void;
  close(): Promise<void>;
}

function patiently(work: Promise<unknown>): Promise<void> {
  return new Promise((resolve) => {
    const cancel = systemClock.after(PATIENCE_MS, resolve);
    void work.then(cancel, cancel).then(resolve);
  });
}

/** Publish and subscribe, on two connections that come back by themselves. Redis need not be up. */
export async function openRedisLink(
  url: string,
  log: Logger,
  receive: (channel: string, message: string) => void,
): Promise<RedisLink> {
  const publisher = new Redis(url, OPTIONS);
  const subscriber = new Redis(url, OPTIONS);
  const both = [publisher, subscriber];
  const channels = new Set<string>();
  const isUp = (): boolean => both.every(({ status }) => status === "ready");
  let unconfirmed = 0;
  let complained = false;
  let closed = false;

  // Only the message: the error itself carries the command's arguments, which may be a password or an event.
  function complain({ message, code }: Error & { code?: string }): void {
    if (complained || closed) return;
    complained = true;
    log.warn({ cause: message || code }, "Redis is not carrying events; they are read from the log instead");
  }

  for (const connection of both) {
    connection.on("error", complain).on("ready", () => {
      if (!complained || !isUp()) return;
      complained = false;
      log.info("Redis is carrying events again");
    });
  }
  subscriber.on("message", receive).on("ready", () => {
    for (const channel of channels) subscriber.subscribe(channel).catch(complain);
  });
  // A connection that hangs is noticed only when it owes an answer.
  const pingBoth = (): Promise<unknown> => Promise.allSettled(both.map((connection) => connection.ping()));
  const pings = repeat(systemClock, PING_MS, pingBoth, () => {});
  await patiently(Promise.all(both.map((one) => new Promise((resolve) => one.once("ready", resolve)))));

  return {
    get isUp() {
      return isUp();
    },
    publish(channel, message) {
      if (publisher.status !== "ready" || unconfirmed > MAX_UNCONFIRMED_CHARS) return;
      const weight = message.length + OVERHEAD_CHARS;
      unconfirmed += weight;
      void publisher
        .publish(channel, message)
        .catch(complain)
        .then(() => {
          unconfirmed -= weight;
        });
    },
    async subscribe(channel) {
      channels.add(channel);
      if (subscriber.status === "ready") await patiently(subscriber.subscribe(channel).catch(complain));
    },
    unsubscribe(channel) {
      channels.delete(channel);
      if (subscriber.status === "ready") subscriber.unsubscribe(channel).catch(complain);
    },
    async close() {
      closed = true;
      void pings.stop();
      // The answer follows whatever was published last.
      await patiently(publisher.ping());
      for (const connection of both) connection.disconnect();
    },
  };
}
