import type { Dispatcher } from "undici";
import { withDeadline } from "./deadline.ts";
import { OutboundError } from "./outbound-error.ts";
import type { OutboundReply, OutboundRequest } from "./types.ts";

export const MAX_REPLY_BYTES = 1024 * 1024;

/** Follows no redirect and inflates no body, so the cap is on what is held in memory. */
export function sendRequest(
  pool: Dispatcher,
  address: string,
  options: OutboundRequest,
): Promise<OutboundReply> {
  const { body, method = body === undefined ? "GET" : "POST", maxReplyBytes = MAX_REPLY_BYTES } = options;
  return withDeadline(options, async (signal) => {
    const { protocol, origin, pathname, search } = new URL(address);
    if (!/^https?:$/.test(protocol)) throw new OutboundError("refused", "The address must be http or https");

    const headers = { "user-agent": "ControlBus", ...flatten(options.headers ?? {}) };
    const reply = await pool.request({ origin, path: pathname + search, method, headers, body, signal });
    const chunks: Buffer[] = [];
    let size = 0;
    for await (const chunk of reply.body as AsyncIterable<Buffer>) {
      chunks.push(chunk);
      size += chunk.length;
      if (size > maxReplyBytes) break;
    }
    return {
      status: reply.statusCode,
      headers: flatten(reply.headers),
      body: Buffer.concat(chunks, Math.min(size, maxReplyBytes)),
      truncated: size > maxReplyBytes,
    };
  });
}

function flatten(headers: Record<string, string | string[] | undefined>): Record<string, string> {
  return Object.fromEntries(
    Object.entries(headers).map(([name, value]) => [name.toLowerCase(), [value].flat().join(", ")]),
  );
}
