import { z } from "zod";

/** How every Ed25519 key begins in SubjectPublicKeyInfo, in base64. The key's own 32 bytes follow. */
const SPKI_PREFIX = "MCowBQYDK2VwAyEA";
const PEM_LINE = /-----(BEGIN|END) PUBLIC KEY-----/g;
const KEY = /^[\w-]{42}[AEIMQUYcgkosw048]$/;

/** The 32 bytes in base64url, as in a JWK's `x`. */
function canonical(written: string): string {
  const body = written.replace(PEM_LINE, "").replace(/\s/g, "").replace(/=$/, "");
  const bare = body.startsWith(SPKI_PREFIX) ? body.slice(SPKI_PREFIX.length) : body;
  return bare.replaceAll("+", "-").replaceAll("/", "_");
}

export const publicKey = z
  .string()
  .max(1000)
  .refine((value) => !value.includes("PRIVATE KEY"), {
    error: "is a private key, which should never leave the agent; send the public one",
    abort: true,
  })
  .overwrite(canonical)
  .regex(KEY, "must be an Ed25519 public key: PEM, or its 32 bytes in base64")
  .meta({
    description: "An Ed25519 public key: PEM, or its 32 bytes in base64 or base64url",
    pattern: undefined,
  });
