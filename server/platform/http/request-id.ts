import type { IncomingMessage } from "node:http";
import { newId } from "../ids.ts";
import type { Api } from "./api.ts";

export const REQUEST_ID_HEADER = "x-request-id";

const PLAIN_ID = /^[\w.:-]{1,128}$/;

/** A client's or a proxy's own id is kept, so that one search finds the request in both logs. */
export function requestIdOf({ headers }: IncomingMessage): string {
  const given = headers[REQUEST_ID_HEADER];
  return typeof given === "string" && PLAIN_ID.test(given) ? given : newId();
}

/** Puts the id on every reply and, at the level `debug`, logs a line for each. */
export function traceRequests(server: Api): void {
  server.addHook("onRequest", (request, reply, done) => {
    reply.header(REQUEST_ID_HEADER, request.id);
    done();
  });
  if (server.log.level !== "debug" && server.log.level !== "trace") return;
  server.addHook("onResponse", ({ log, method, routeOptions, principal }, reply, done) => {
    const line = {
      method,
      // The pattern, because the address itself may hold a token.
      route: routeOptions.url,
      status: reply.statusCode,
      duration_ms: Math.round(reply.elapsedTime * 10) / 10,
      principal_id: principal?.id,
      workspace_id: principal?.workspaceId,
    };
    log.debug(line, "a request was answered");
    done();
  });
}
