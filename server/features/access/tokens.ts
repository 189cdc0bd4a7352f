import { hash, randomBytes } from "node:crypto";

/** The prefix lets secret scanners recognise a leaked token. */
export function newToken(prefix: "cb" | "cbi" | "cbj" | "cbs"): string {
  return `${prefix}_${randomBytes(32).toString("base64url")}`;
}

/** What is stored of a token. A fast hash is enough for 256 random bits. */
export function hashToken(token: string): string {
  return hash("sha256", token);
}
