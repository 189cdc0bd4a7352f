import { once } from "node:events";
import { connect as connectTcp, isIP, type LookupFunction, type Socket } from "node:net";
import { connect as connectTls } from "node:tls";
import { withDeadline } from "./deadline.ts";
import { type Guard, withoutBrackets } from "./guard.ts";
import type { OutboundTarget } from "./types.ts";

const KEEP_ALIVE_MS = 30_000;

/** Resolves the host once and dials only what the guard passed, so a name cannot change between check and use. */
export function dial(guard: Guard, target: OutboundTarget): Promise<Socket> {
  return withDeadline(target, async (signal) => {
    const host = withoutBrackets(target.host);
    const addresses = (await guard.addressesOf(host)).map((address) => ({ address, family: isIP(address) }));
    signal.throwIfAborted();

    const lookup: LookupFunction = (_host, _options, answer) => process.nextTick(answer, null, addresses);
    const options = { host, port: target.port, lookup, autoSelectFamily: true };
    const socket = target.tls
      ? connectTls({ ...options, servername: isIP(host) ? undefined : host })
      : connectTcp(options);
    // An error before the caller listens would end the process. `close` follows it.
    socket.on("error", () => undefined);
    try {
      await once(socket, target.tls ? "secureConnect" : "connect", { signal });
    } catch (error) {
      socket.destroy();
      throw error;
    }
    return socket.setNoDelay(true).setKeepAlive(true, KEEP_ALIVE_MS);
  });
}
