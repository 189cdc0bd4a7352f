import { createCipheriv, createDecipheriv, hkdfSync, randomBytes } from "node:crypto";

const CIPHER = "aes-256-gcm";
const VERSION = "v1.";
const NONCE_BYTES = 12;
const TAG_BYTES = 16;

/** Keys that come from the server's secret. Each `purpose` has its own, and must never be renamed. */
export interface Secrets {
  /** Encrypts text for storing. */
  seal(text: string, purpose: string): string;
  /** Throws a `SealError` if the text was changed, or sealed with another secret or purpose. */
  open(sealed: string, purpose: string): string;
  /** 32 bytes, the same on every node and after a restart. */
  deriveKey(purpose: string): Buffer;
}

export class SealError extends Error {
  constructor() {
    super(
      "A stored secret cannot be decrypted: it is damaged, or CONTROLBUS_SECRET has changed. Set it again",
    );
  }
}

export function createSecrets(secret: string): Secrets {
  const derive = (use: string, purpose: string): Buffer =>
    Buffer.from(hkdfSync("sha256", secret, `controlbus ${use}`, purpose, 32));

  return {
    deriveKey: (purpose) => derive("key", purpose),

    seal(text, purpose) {
      const nonce = randomBytes(NONCE_BYTES);
      const cipher = createCipheriv(CIPHER, derive("seal", purpose), nonce);
      const parts = [nonce, cipher.update(text, "utf8"), cipher.final(), cipher.getAuthTag()];
      return VERSION + Buffer.concat(parts).toString("base64url");
    },

    open(sealed, purpose) {
      const bytes = Buffer.from(sealed.slice(VERSION.length), "base64url");
      if (!sealed.startsWith(VERSION) || bytes.length < NONCE_BYTES + TAG_BYTES) throw new SealError();
      const decipher = createDecipheriv(CIPHER, derive("seal", purpose), bytes.subarray(0, NONCE_BYTES));
      decipher.setAuthTag(bytes.subarray(-TAG_BYTES));
      try {
        return Buffer.concat([
          decipher.update(bytes.subarray(NONCE_BYTES, -TAG_BYTES)),
          decipher.final(),
        ]).toString();
      } catch {
        throw new SealError();
      }
    },
  };
}
