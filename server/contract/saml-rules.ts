// Free of zod, so that the dashboard can check a form with them.
import { decodeText } from "./decode-text.ts";

export const NAME_ID_FORMATS = {
  emailAddress: "urn:oasis:names:tc:SAML:1.1:nameid-format:emailAddress",
  persistent: "urn:oasis:names:tc:SAML:2.0:nameid-format:persistent",
  transient: "urn:oasis:names:tc:SAML:2.0:nameid-format:transient",
  unspecified: "urn:oasis:names:tc:SAML:1.1:nameid-format:unspecified",
} as const;

export const PROVIDER_URL_RULE = "must be an https URL (http only on loopback), with no user or password";

const LOOPBACK = /^(localhost|127(\.\d+){3}|\[::1\])$/;

export function isProviderUrl(text: string): boolean {
  if (!URL.canParse(text)) return false;
  const { protocol, hostname, username, password } = new URL(text);
  if (username || password) return false;
  return protocol === "https:" || (protocol === "http:" && LOOPBACK.test(hostname));
}

/** The base64 of each certificate in PEM text, or of the bare one that metadata holds. */
export function certificateBodies(text: string): string[] {
  const blocks = [...text.matchAll(/-----BEGIN CERTIFICATE-----([^-]*)-----END CERTIFICATE-----/g)];
  const bodies = (blocks.length > 0 ? blocks.map(([, body = ""]) => body) : [text]).map((body) =>
    body.replace(/\s/g, ""),
  );
  // DER starts with a sequence of two length bytes, which is "MI" in base64.
  return bodies.every((body) => /^MI[A-Za-z0-9+/]{100,}={0,2}$/.test(body)) ? bodies : [];
}

/** The text of a certificate file, which may be binary DER. */
export function certificateText(bytes: Uint8Array): string {
  if (bytes[0] !== 0x30 || bytes[1] !== 0x82) return decodeText(bytes);
  const body = btoa(Array.from(bytes, (byte) => String.fromCharCode(byte)).join(""));
  return `-----BEGIN CERTIFICATE-----\n${body.replace(/.{1,64}/g, "$&\n")}-----END CERTIFICATE-----\n`;
}
