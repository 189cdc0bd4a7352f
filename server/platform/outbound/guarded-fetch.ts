import { OutboundError } from "./outbound-error.ts";
import { MAX_REPLY_BYTES } from "./send-request.ts";
import type { Outbound } from "./types.ts";

const BODILESS_STATUSES = [204, 205, 304];

export function createFetch(request: Outbound["request"]): typeof fetch {
  return async (input, init) => {
    const asked = new Request(input, init);
    const { status, headers, body, truncated } = await request(asked.url, {
      method: asked.method,
      headers: Object.fromEntries(asked.headers),
      body: asked.body ? new Uint8Array(await asked.arrayBuffer()) : undefined,
      signal: init?.signal ?? asked.signal,
    });
    if (truncated) throw new OutboundError("too_large", `The reply is over ${MAX_REPLY_BYTES} bytes`);
    const response = new Response(BODILESS_STATUSES.includes(status) ? null : new Uint8Array(body), {
      status,
      headers,
    });
    return Object.defineProperty(response, "url", { value: asked.url });
  };
}
