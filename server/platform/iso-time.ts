const SLOTS = 1024;

/** Remembers the texts of recent instants: a batch formats the same few many times for each command. */
export function rememberingTimes(format: (time: Date) => string): (time: Date) => string {
  const instants = new Float64Array(SLOTS).fill(Number.NaN);
  const texts = Array.from({ length: SLOTS }, () => "");
  return (time) => {
    const instant = time.getTime();
    const slot = instant & (SLOTS - 1);
    if (instants[slot] !== instant) {
      texts[slot] = format(time);
      instants[slot] = instant;
    }
    return texts[slot] as string;
  };
}

const toIso = rememberingTimes((time) => time.toISOString());

export function isoTime(time: Date): string;
export function isoTime(time: Date | null): string | null;
export function isoTime(time: Date | null): string | null {
  return time === null ? null : toIso(time);
}
