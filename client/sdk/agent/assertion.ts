import { ASSERTION_AUDIENCE } from "../../../server/contract/assertion.ts";
import { ControlBusError } from "../error.ts";

const LIFE_SECONDS = 60;
const PEM = /-----BEGIN PRIVATE KEY-----([^-]+)-----END/;

export interface AgentKey {
  /** The agent's id, not its slug. */
  agentId: string;
  /** Ed25519 in PKCS #8 PEM, as `controlbus keygen` and `openssl genpkey` write it. */
  privateKey: string;
}

function base64url(bytes: Uint8Array): string {
  const base64 = btoa(String.fromCharCode(...bytes));
  return base64.replaceAll("+", "-").replaceAll("/", "_").replaceAll("=", "");
}

const bytesOf = (text: string) => new TextEncoder().encode(text);

async function sign(pem: string, text: string): Promise<Uint8Array> {
  try {
    const der = Uint8Array.from(atob(PEM.exec(pem)?.[1] ?? ""), (letter) => letter.charCodeAt(0));
    const key = await crypto.subtle.importKey("pkcs8", der, "Ed25519", false, ["sign"]);
    return new Uint8Array(await crypto.subtle.sign("Ed25519", key, bytesOf(text)));
  } catch (cause) {
    const detail = "privateKey: must be an unencrypted Ed25519 key in PKCS #8 PEM";
    throw new ControlBusError({ code: "invalid_key", detail }, { cause });
  }
}

/** A JWT that proves the key, once. Made with WebCrypto alone, to keep a JOSE library out of browsers' bundles. */
export async function signAssertion({ agentId, privateKey }: AgentKey): Promise<string> {
  const exp = Math.floor(Date.now() / 1000) + LIFE_SECONDS;
  const claims = { sub: agentId, aud: ASSERTION_AUDIENCE, jti: crypto.randomUUID(), exp };
  const signed = [{ alg: "EdDSA", typ: "JWT" }, claims]
    .map((part) => base64url(bytesOf(JSON.stringify(part))))
    .join(".");
  return `${signed}.${base64url(await sign(privateKey, signed))}`;
}
