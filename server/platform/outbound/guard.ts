import { lookup } from "node:dns/promises";
import { isIP } from "node:net";
import { invalid } from "../problem.ts";
import { createAddressRule } from "./address-rule.ts";
import { withDeadline } from "./deadline.ts";
import { OutboundError } from "./outbound-error.ts";
import type { Outbound, Resolver } from "./types.ts";

const CHECK_TIMEOUT_MS = 3000;
// It does not say what a name resolved to, which would map the server's network for the caller.
const REFUSAL =
  "a private, loopback, link-local or reserved address that CONTROLBUS_OUTBOUND_ALLOW does not list";

export interface Guard extends Pick<Outbound, "check"> {
  /** Those of a host's addresses that may be dialled. Fails if there is none. */
  addressesOf(host: string): Promise<string[]>;
}

async function systemResolver(host: string): Promise<string[]> {
  return (await lookup(host, { all: true })).map(({ address }) => address);
}

export function withoutBrackets(host: string): string {
  return host.replace(/^\[(.*)\]$/, "$1");
}

export function createGuard(allow: readonly string[], resolve: Resolver = systemResolver): Guard {
  const isAllowed = createAddressRule(allow);

  async function addressesOf(host: string): Promise<string[]> {
    const allowed = (isIP(host) ? [host] : await resolve(host)).filter(isAllowed);
    if (allowed.length === 0) throw new OutboundError("refused", `The host is at ${REFUSAL}`);
    return allowed;
  }

  async function check(text: string, field: string): Promise<void> {
    const url = URL.canParse(text) ? new URL(text) : null;
    if (!url?.hostname) throw invalid(`${field}: must be a URL with a host`);
    if (url.username || url.password) throw invalid(`${field}: must not hold a user name or password`);
    try {
      await withDeadline({ timeoutMs: CHECK_TIMEOUT_MS }, () => addressesOf(withoutBrackets(url.hostname)));
    } catch (error) {
      // A name that does not resolve now may later, and every connection is checked again.
      if (error instanceof OutboundError && error.reason === "refused")
        throw invalid(`${field}: is at ${REFUSAL}`);
    }
  }

  return { addressesOf, check };
}
