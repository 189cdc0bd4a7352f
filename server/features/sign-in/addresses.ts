import type { FastifyRequest } from "fastify";
import { invalid } from "../../platform/problem.ts";

export function baseUrlOf(publicUrl: string | undefined, { protocol, host }: FastifyRequest): string {
  return (publicUrl ?? `${protocol}://${host}`).replace(/\/+$/, "");
}

/** Resolves `relay` as a browser would, since one reads `/\host` and `/<tab>/host` as another site. */
export function relayPath(baseUrl: string, relay: string | undefined, field: string): string {
  if (!relay) return "/";
  const url = /^(\/|https?:\/\/)/i.test(relay) ? URL.parse(relay, baseUrl) : null;
  // `/.//host` stays on this server, but its path alone would not.
  if (!url || url.origin !== new URL(baseUrl).origin || url.pathname.startsWith("//")) {
    throw invalid(`${field}: must be a path on this server, such as /fleet`);
  }
  return url.pathname + url.search + url.hash;
}
