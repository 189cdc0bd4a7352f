import { accessSync, constants, statfsSync } from "node:fs";
import { tmpdir } from "node:os";

const SHARED_MEMORY = "/dev/shm";
/** A container's default of 64 MB would fill up. */
const NEEDED_BYTES = 2 ** 31;

function hasRoom(folder: string): boolean {
  try {
    accessSync(folder, constants.W_OK);
    const { bavail, bsize } = statfsSync(folder);
    return bavail * bsize >= NEEDED_BYTES;
  } catch {
    return false;
  }
}

/** Where to put files whose writes need not wait for a disk. It may forbid running programs. */
export const memoryFolder = hasRoom(SHARED_MEMORY) ? SHARED_MEMORY : tmpdir();
