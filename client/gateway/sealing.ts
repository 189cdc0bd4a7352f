import { createPublicKey, generateKeyPairSync, type KeyObject } from "node:crypto";
import { CompactEncrypt, compactDecrypt } from "jose";
import { z } from "zod";

// Commands and their results are logged for good, so all that may hold a credential travels as a JWE.
const KEY_CAPABILITY = "gateway.key:";
const ENCRYPTION = "A256GCM";
const LINE_FEED = 10;

const headers = z.array(z.tuple([z.string(), z.string()]));

export const requestHead = z.object({
  port: z.int(),
  method: z.string().regex(/^(?!CONNECT$)[A-Z-]{1,20}$/),
  path: z.string().regex(/^\/[^?]*$/),
  query: z.string().regex(/^(\?|$)/),
  headers,
  /** Random for each request, which also tells a copy from a new one. */
  reply_key: z.base64url().length(43),
  sent_at: z.number(),
});
export type RequestHead = z.infer<typeof requestHead>;

export const responseHead = z.object({ status: z.int().min(200).max(999), headers });
export type ResponseHead = z.infer<typeof responseHead>;

export interface Message<Head> {
  head: Head;
  body: Buffer;
}

/** The private key never leaves the process, so what the log holds is unreadable once the process ends. */
export function newAgentKey(): { privateKey: KeyObject; capability: string } {
  const { privateKey, publicKey } = generateKeyPairSync("x25519");
  const spki = publicKey.export({ type: "spki", format: "der" });
  return { privateKey, capability: KEY_CAPABILITY + spki.toString("base64url") };
}

export function declaredKey(capabilities: string[]): KeyObject | null {
  const declared = capabilities.find((capability) => capability.startsWith(KEY_CAPABILITY)) ?? "";
  try {
    const key = Buffer.from(declared.slice(KEY_CAPABILITY.length), "base64url");
    return createPublicKey({ key, type: "spki", format: "der" });
  } catch {
    return null;
  }
}

export function headBytes(head: object): number {
  return Buffer.byteLength(JSON.stringify(head));
}

/** A request is sealed to the agent's key, and its response with the request's `reply_key`. */
type Key = KeyObject | string;

function usageOf(key: Key): { alg: string; material: KeyObject | Uint8Array } {
  return typeof key === "string"
    ? { alg: "dir", material: Buffer.from(key, "base64url") }
    : { alg: "ECDH-ES", material: key };
}

export function seal({ head, body }: Message<object>, key: Key): Promise<string> {
  const { alg, material } = usageOf(key);
  return new CompactEncrypt(Buffer.concat([Buffer.from(`${JSON.stringify(head)}\n`), body]))
    .setProtectedHeader({ alg, enc: ENCRYPTION })
    .encrypt(material);
}

/** Null unless it was sealed for this key and has a head of this shape. */
export async function unseal<Head>(
  sealed: unknown,
  key: Key,
  shape: z.ZodType<Head>,
): Promise<Message<Head> | null> {
  const { alg, material } = usageOf(key);
  try {
    const { plaintext } = await compactDecrypt(String(sealed), material, {
      keyManagementAlgorithms: [alg],
      contentEncryptionAlgorithms: [ENCRYPTION],
    });
    const bytes = Buffer.from(plaintext);
    const end = bytes.indexOf(LINE_FEED);
    return { head: shape.parse(JSON.parse(bytes.toString("utf8", 0, end))), body: bytes.subarray(end + 1) };
  } catch {
    return null;
  }
}
