import { randomFillSync } from "node:crypto";
import { v7 } from "uuid";

const RANDOM_BYTES = 16;
// Asking the system for 16 bytes at a time costs more than the rest of making an id.
const pool = new Uint8Array(RANDOM_BYTES * 256);
let used = pool.length;
let lastMs = 0;
let counter = 0;
const bytes = new Uint8Array(16);
const text = Buffer.from("00000000-0000-0000-0000-000000000000", "latin1");
const HEX = Buffer.from("0123456789abcdef", "latin1");
const PLACES = [0, 2, 4, 6, 9, 11, 14, 16, 19, 21, 24, 26, 28, 30, 32, 34];

/** A UUIDv7. Ids made by one process sort in the order they were made, which keeps indexes compact. */
export function newId(): string {
  if (used === pool.length) {
    randomFillSync(pool);
    used = 0;
  }
  const random = pool.subarray(used, used + RANDOM_BYTES);
  used += RANDOM_BYTES;

  const now = Date.now();
  counter = now > lastMs ? 0 : counter + 1;
  lastMs = Math.max(now, lastMs);
  v7({ msecs: lastMs, seq: counter, random }, bytes);
  return spell();
}

/** Makes one string, where `uuid` would make twenty on the way. */
function spell(): string {
  for (let index = 0; index < PLACES.length; index++) {
    const byte = bytes[index] as number;
    const place = PLACES[index] as number;
    text[place] = HEX[byte >> 4] as number;
    text[place + 1] = HEX[byte & 15] as number;
  }
  return text.toString("latin1");
}
