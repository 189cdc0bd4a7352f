import { allowInsecureRequests, customFetch, discovery, type ServerMetadata } from "openid-client";
import type { Context } from "../../platform/context.ts";
import type { Outbound } from "../../platform/outbound/types.ts";
import { invalid } from "../../platform/problem.ts";
import { causeOf, providerUnavailable } from "./failures.ts";

const KEEP_MS = 5 * 60_000;
/** Anyone may start a sign-in, and must not be able to flood a provider that is down. */
const KEEP_FAILURE_MS = 5000;
const LOOPBACK = /^(localhost|127(\.\d+){3}|\[::1\])$/;
const ENDPOINTS = ["authorization_endpoint", "token_endpoint", "jwks_uri"] as const;

export interface Discovery {
  /** The issuer to store, once its document has been read. Throws 422. Call it outside the lane. */
  check(issuer: string): Promise<string>;
  /** Throws 503. */
  metadata(issuer: string): Promise<ServerMetadata>;
}

export function isPlainHttp(issuer: string): boolean {
  return new URL(issuer).protocol === "http:";
}

export function createDiscovery({ outbound, clock }: Context): Discovery {
  const known = new Map<string, { until: number; found: Promise<ServerMetadata> }>();
  return {
    async check(given) {
      const issuer = parseIssuer(given);
      await outbound.check(issuer, "issuer");
      const metadata = await discover(outbound, issuer).catch((error: unknown) => {
        throw invalid(`issuer: its discovery document cannot be used. ${causeOf(error)}`);
      });
      known.delete(metadata.issuer);
      return metadata.issuer;
    },

    metadata(issuer) {
      for (const [key, { until }] of known) if (until <= clock.now()) known.delete(key);
      const kept = known.get(issuer);
      if (kept) return kept.found;
      const found = discover(outbound, issuer).catch((error: unknown) => {
        entry.until = clock.now() + KEEP_FAILURE_MS;
        throw providerUnavailable(error);
      });
      const entry = { until: clock.now() + KEEP_MS, found };
      known.set(issuer, entry);
      return found;
    },
  };
}

function parseIssuer(given: string): string {
  const url = URL.parse(given.trim().replace(/\/\.well-known\/openid-configuration$/, ""));
  if (!url || !(url.protocol === "https:" || (url.protocol === "http:" && LOOPBACK.test(url.hostname))))
    throw invalid("issuer: must be an https:// URL. Only a loopback address may use http://");
  if (url.username || url.password || url.search || url.hash || url.pathname.includes("/.well-known/"))
    throw invalid("issuer: must have no user name, password, query, fragment or other .well-known path");
  return url.href;
}

async function discover(outbound: Outbound, issuer: string): Promise<ServerMetadata> {
  const address = new URL(`${issuer.replace(/\/$/, "")}/.well-known/openid-configuration`);
  const found = await discovery(address, "discovery", undefined, undefined, {
    [customFetch]: (url, options) => outbound.fetch(url, options as RequestInit),
    execute: isPlainHttp(issuer) ? [allowInsecureRequests] : [],
  });
  const { supportsPKCE: _, ...metadata } = found.serverMetadata();
  // Compared here, because a pasted address does not show whether the issuer ends with a slash.
  const bare = (url: string): string | undefined => URL.parse(url)?.href.replace(/\/$/, "");
  if (bare(metadata.issuer) !== bare(issuer) || /\p{C}/u.test(metadata.issuer))
    throw new Error(`It names another issuer, ${metadata.issuer.slice(0, 200)}`);
  for (const name of ENDPOINTS) {
    const protocol = URL.parse(metadata[name] ?? "")?.protocol;
    if (protocol !== "https:" && protocol !== new URL(issuer).protocol)
      throw new Error(`It has no https:// ${name}`);
  }
  return metadata;
}
