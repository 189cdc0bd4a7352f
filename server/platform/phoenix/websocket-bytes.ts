import type { Frame } from "./transport.ts";

const FINAL_TEXT = 0x81;
const FINAL_BINARY = 0x82;
const LENGTH_IN_2_BYTES = 126;
const LENGTH_IN_8_BYTES = 127;

/** The frame as an unmasked WebSocket message (RFC 6455, section 5.2), built once however many sockets send it. */
export function websocketBytes(frame: Frame): Buffer {
  frame.websocketBytes ??= withHeader(frame.data);
  return frame.websocketBytes;
}

function withHeader(data: string | Buffer): Buffer {
  const length = Buffer.byteLength(data);
  const offset = length < LENGTH_IN_2_BYTES ? 2 : length <= 0xffff ? 4 : 10;
  const bytes = Buffer.allocUnsafe(offset + length);
  bytes[0] = typeof data === "string" ? FINAL_TEXT : FINAL_BINARY;
  if (offset === 2) {
    bytes[1] = length;
  } else if (offset === 4) {
    bytes[1] = LENGTH_IN_2_BYTES;
    bytes.writeUInt16BE(length, 2);
  } else {
    bytes[1] = LENGTH_IN_8_BYTES;
    bytes.writeBigUInt64BE(BigInt(length), 2);
  }
  if (typeof data === "string") bytes.write(data, offset);
  else data.copy(bytes, offset);
  return bytes;
}
