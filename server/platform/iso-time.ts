const cache = new WeakMap<Date, string>();

/** `toISOString`, remembered: a batch formats the same instant many times for each command. */
export function isoTime(time: Date): string;
export function isoTime(time: Date | null): string | null;
export function isoTime(time: Date | null): string | null {
  if (time === null) return null;
  let text = cache.get(time);
  if (text === undefined) {
    text = time.toISOString();
    cache.set(time, text);
  }
  return text;
}
