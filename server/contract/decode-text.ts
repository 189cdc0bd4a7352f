/**
 * Reads bytes as editors and shells save them: UTF-8, or UTF-16 in either order, with or without a byte-order
 * mark. Throws a `TypeError` if they are none of these.
 */
export function decodeText(bytes: Uint8Array): string {
  const encoding = encodingOf(bytes);
  return (encoding === "utf-8" ? UTF8 : strict(encoding)).decode(bytes);
}

/** Judged by the first two bytes, so the start of a stream will do. */
export function encodingOf([first, second]: Uint8Array): "utf-8" | "utf-16le" | "utf-16be" {
  // Without a mark, UTF-16 shows in the zero byte of the first character.
  if ((first === 0xff && second === 0xfe) || (first && second === 0)) return "utf-16le";
  if ((first === 0xfe && second === 0xff) || (first === 0 && second)) return "utf-16be";
  return "utf-8";
}

function strict(encoding: string): TextDecoder {
  return new TextDecoder(encoding, { fatal: true });
}

const UTF8 = strict("utf-8");
