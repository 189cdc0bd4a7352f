import type { IncomingMessage } from "node:http";
import { endToEnd, failure, headerPairs, MAX_BODY_BYTES, MAX_PATH_LENGTH, readBody } from "./http-message.ts";
import type { Request } from "./tunnel.ts";

const LOOPBACK_HOST = /^(127\.0\.0\.1|localhost)(:\d+)?$/i;

/** Throws the refusal of a request that the gateway does not carry. */
export async function readRequest(request: IncomingMessage): Promise<Request> {
  refuseStrangers(request);
  const { method = "GET", url = "", rawHeaders } = request;
  const [path = ""] = url.split("?", 1);
  if (!path.startsWith("/")) throw failure("invalid_path", "The path must start with /", 400);
  if (path.length > MAX_PATH_LENGTH) {
    throw failure("path_too_long", `The path is over ${MAX_PATH_LENGTH} characters`, 414);
  }
  if (request.headers.upgrade?.toLowerCase() === "websocket") {
    throw failure("upgrade_not_supported", "The gateway does not carry WebSockets", 501);
  }
  const body = await readBody(request.iterator({ destroyOnReturn: false }), MAX_BODY_BYTES);
  if (!body) {
    throw failure(
      "request_too_large",
      `The request's body is over the limit of ${MAX_BODY_BYTES} bytes`,
      413,
    );
  }
  const headers = endToEnd(headerPairs(rawHeaders));
  return { head: { method, path, query: url.slice(path.length), headers }, body };
}

/** The port acts with its owner's token, and any page in their browser can address it. */
function refuseStrangers({ headers }: IncomingMessage): void {
  const { host = "", origin, "sec-fetch-site": site = "none" } = headers;
  if (!LOOPBACK_HOST.test(host)) throw failure("wrong_host", "Host: must be 127.0.0.1 or localhost", 421);
  const isOwn =
    (origin === undefined || origin === `http://${host}`) && ["none", "same-origin"].includes(String(site));
  if (!isOwn) throw failure("cross_origin", "The gateway takes no request from another site's page", 403);
}
