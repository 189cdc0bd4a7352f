import { hash } from "node:crypto";

export const GENESIS_HASH = "0".repeat(64);

/** An event's link in its workspace's chain. Stored logs depend on this exact form. */
export function chainHash(previousHash: string, envelopeJson: string, actorJson: string): string {
  return hash("sha256", `${previousHash}\n${envelopeJson}\n${actorJson}`);
}
