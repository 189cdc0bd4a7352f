/**
 * Reads bytes as editors and shells save them: UTF-8, or UTF-16 in either order, with or without a byte-order
 * mark. Throws a `TypeError` if they are none of these.
 */
export function decodeText(bytes: Uint8Array): string {
  const [first, second] = bytes;
  // Without a mark, UTF-16 shows in the zero byte of the first character.
  if ((first === 0xff && second === 0xfe) || (first && second === 0)) return strict("utf-16le").decode(bytes);
  if ((first === 0xfe && second === 0xff) || (first === 0 && second)) return strict("utf-16be").decode(bytes);
  return UTF8.decode(bytes);
}

function strict(encoding: string): TextDecoder {
  return new TextDecoder(encoding, { fatal: true });
}

const UTF8 = strict("utf-8");
