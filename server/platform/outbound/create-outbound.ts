import { setMaxListeners } from "node:events";
import { Agent } from "undici";
import { dial } from "./dial.ts";
import { createGuard } from "./guard.ts";
import { createFetch } from "./guarded-fetch.ts";
import { sendRequest } from "./send-request.ts";
import type { Outbound, Resolver } from "./types.ts";

/** `close` ends the calls under way. */
export function createOutbound(
  allow: readonly string[],
  resolve?: Resolver,
): Outbound & { close(): Promise<void> } {
  const guard = createGuard(allow, resolve);
  const closing = new AbortController();
  setMaxListeners(0, closing.signal);
  const pool = new Agent({
    connect({ hostname, port, protocol }, answer) {
      const tls = protocol === "https:";
      dial(guard, {
        host: hostname,
        port: Number(port || (tls ? 443 : 80)),
        tls,
        signal: closing.signal,
      }).then(
        (socket) => answer(null, socket),
        (error: Error) => answer(error, null),
      );
    },
  });
  const request: Outbound["request"] = (url, options = {}) => sendRequest(pool, url, options);

  return {
    check: guard.check,
    request,
    fetch: createFetch(request),
    connect: (target) => dial(guard, target),
    async close() {
      closing.abort();
      await pool.destroy();
    },
  };
}
