import { existsSync, readdirSync, readFileSync } from "node:fs";

const MICROSECONDS_PER_TICK = 10_000;

function readStat(pid: string) {
  try {
    const fields = readFileSync(`/proc/${pid}/stat`, "utf8").split(") ").at(-1).split(" ").map(Number);
    // Its own user and system time, and those of its children that have ended.
    return { parent: fields[1], ticks: fields[11] + fields[12] + fields[13] + fields[14] };
  } catch {
    return undefined;
  }
}

/** The CPU time of a process and its children so far. NaN on a system without /proc. */
export function cpuMicrosecondsOf(pid: number): number {
  if (!existsSync(`/proc/${pid}/stat`)) return Number.NaN;
  let ticks = 0;
  for (const name of readdirSync("/proc").filter((entry) => /^\d+$/.test(entry))) {
    const stat = readStat(name);
    if (stat && (Number(name) === pid || stat.parent === pid)) ticks += stat.ticks;
  }
  return ticks * MICROSECONDS_PER_TICK;
}
