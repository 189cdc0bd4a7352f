import { randomFillSync } from "node:crypto";
import { v7 } from "uuid";

const RANDOM_BYTES = 16;
// Asking the system for 16 bytes at a time costs more than the rest of making an id.
const pool = new Uint8Array(RANDOM_BYTES * 256);
let used = pool.length;
let lastMs = 0;
let counter = 0;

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
  return v7({ msecs: lastMs, seq: counter, random });
}
