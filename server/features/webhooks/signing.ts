import { createHmac, randomBytes } from "node:crypto";
import type { Secrets } from "../../platform/secrets.ts";
import type { Webhook } from "../../platform/store/models.ts";

const PREFIX = "whsec_";
const PURPOSE = "webhook secret";

export function newSecret(secrets: Secrets): { secret: string; sealed: string } {
  const secret = PREFIX + randomBytes(32).toString("base64");
  return { secret, sealed: secrets.seal(secret, PURPOSE) };
}

/** Whether a stored secret can still be used. It cannot once the server's own has changed. */
export function canOpen(secrets: Secrets, sealed: string): boolean {
  try {
    secrets.open(sealed, PURPOSE);
    return true;
  } catch {
    return false;
  }
}

/** The headers of Standard Webhooks. Its package is not used here, because it hashes in JavaScript. */
export function signedHeaders(
  secrets: Secrets,
  webhook: Webhook,
  { id, json }: { id: string; json: string },
  now: number,
): Record<string, string> {
  const { secret, previous_secret, previous_secret_until } = webhook;
  const overlaps = previous_secret !== null && now < (previous_secret_until?.getTime() ?? 0);
  const timestamp = String(Math.floor(now / 1000));
  const signatures = (overlaps ? [secret, previous_secret] : [secret]).map((sealed) => {
    const key = Buffer.from(secrets.open(sealed, PURPOSE).slice(PREFIX.length), "base64");
    return `v1,${createHmac("sha256", key).update(`${id}.${timestamp}.${json}`).digest("base64")}`;
  });
  return { "webhook-id": id, "webhook-timestamp": timestamp, "webhook-signature": signatures.join(" ") };
}
