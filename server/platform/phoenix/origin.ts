interface Origin {
  scheme: string | undefined;
  host: string;
  port: number | undefined;
}

// Not `URL`, which folds the host's case and cannot read an entry without a scheme.
const ORIGIN = /^(?:([a-z][a-z\d+.-]*):)?\/\/((?:\*\.)?[\w.-]+|\[[\da-f:.]+\])(?::(\d{1,5}))?\/?$/i;
const DEFAULT_PORTS = new Map([
  ["http", 80],
  ["https", 443],
]);
const MAX_PORT = 65_535;

/** Says why `entry` cannot stand in a list of allowed origins, or returns null if it can. */
export function findOriginEntryFault(entry: string): string | null {
  if (parseOrigin(entry)) return null;
  return "must look like https://ops.example.com, https://*.example.com:8443 or //ops.example.com, with no path";
}

/**
 * Whether a request with these `Origin` and `Host` headers may proceed. One without an `Origin` may: it is not
 * a page's cross-site request. An empty list allows only the host and port that the request was sent to.
 */
export function isOriginAllowed(
  originHeader: string | undefined,
  hostHeader: string | undefined,
  allowedOrigins: readonly string[],
): boolean {
  if (originHeader === undefined) return true;
  const origin = parseOrigin(originHeader);
  if (!origin?.scheme) return false;
  if (allowedOrigins.length > 0) return allowedOrigins.some((entry) => covers(parseOrigin(entry), origin));

  const own = parseOrigin(`${origin.scheme}://${hostHeader ?? ""}`);
  return own?.host.toLowerCase() === origin.host.toLowerCase() && own.port === origin.port;
}

function covers(entry: Origin | null, origin: Origin): boolean {
  if (!entry) return false;
  if (entry.scheme !== undefined && entry.scheme !== origin.scheme) return false;
  if (entry.port !== undefined && entry.port !== origin.port) return false;
  if (!entry.host.startsWith("*.")) return entry.host === origin.host;
  return `.${origin.host}`.endsWith(entry.host.slice(1));
}

function parseOrigin(text: string): Origin | null {
  const [, writtenScheme, host, writtenPort] = ORIGIN.exec(text) ?? [];
  if (host === undefined || Number(writtenPort) > MAX_PORT) return null;
  const scheme = writtenScheme?.toLowerCase();
  return { scheme, host, port: writtenPort ? Number(writtenPort) : DEFAULT_PORTS.get(scheme ?? "") };
}
