const FIRST_MS = 1000;

/** The wait after a failure that `earlierFailures` went before: 1 s, 2 s, 4 s and so on. */
export function backoffMs(earlierFailures: number, longestMs: number): number {
  return Math.min(FIRST_MS * 2 ** earlierFailures, longestMs);
}

/** The wait that a `Retry-After` header asks for, in seconds or as a date. 0 if it is missing or unreadable. */
export function retryAfterMs(header: string | string[] | undefined, now: number, longestMs: number): number {
  const text = (Array.isArray(header) ? header[0] : header)?.trim() ?? "";
  if (/^\d+$/.test(text)) return Math.min(Number(text) * 1000, longestMs);
  // Every form of HTTP date begins with the day's name, and the oldest leaves out that it is in GMT.
  const date = /^[A-Z][a-z]{2}/.test(text) ? Date.parse(text.replace(/( GMT)?$/, " GMT")) : Number.NaN;
  return date > now ? Math.min(date - now, longestMs) : 0;
}
