import { isOriginAllowed } from "../phoenix/origin.ts";
import type { Api } from "./api.ts";

/** Lets pages on the listed origins call the API (CORS). Browsers keep every other page from reading a reply. */
export function allowOrigins(server: Api, allowedOrigins: readonly string[]): void {
  if (allowedOrigins.length === 0) return;
  server.addHook("onRequest", ({ method, headers }, reply, done) => {
    const { origin } = headers;
    reply.header("vary", "origin");
    if (!origin || !isOriginAllowed(origin, undefined, allowedOrigins)) return done();
    reply.headers({
      "access-control-allow-origin": origin,
      "access-control-allow-credentials": "true",
      "access-control-expose-headers": "retry-after, location, x-request-id",
    });
    if (method !== "OPTIONS") return done();
    reply
      .code(204)
      .headers({
        "access-control-allow-methods": "GET, POST, PUT, PATCH, DELETE",
        "access-control-allow-headers":
          "authorization, content-type, idempotency-key, x-request-id, x-workspace-id",
        "access-control-max-age": "600",
      })
      .send();
  });
}
