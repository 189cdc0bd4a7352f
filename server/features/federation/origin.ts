import { hash } from "node:crypto";

/** It comes from the key, so a relay cannot pass off its own events under another site's origin. */
export function originOf(log: { public_key: string; workspace_id: string }): string {
  return hash("sha256", `${log.public_key}\n${log.workspace_id}`).slice(0, 32);
}
