import { useSyncExternalStore } from "react";
import { formatRelative } from "./format.ts";

const FORMATS = {
  clock: new Intl.DateTimeFormat(undefined, { timeStyle: "medium", hourCycle: "h23" }),
  full: new Intl.DateTimeFormat(undefined, { dateStyle: "medium", timeStyle: "medium", hourCycle: "h23" }),
};

const listeners = new Set<() => void>();
let now = Date.now();
setInterval(() => {
  now = Date.now();
  for (const notify of listeners) notify();
}, 1000);

function subscribe(notify: () => void) {
  listeners.add(notify);
  return () => listeners.delete(notify);
}

/** The time in milliseconds, renewed every second. */
export function useNow(): number {
  return useSyncExternalStore(subscribe, () => now);
}

interface TimeProps {
  /** ISO 8601, or milliseconds. */
  value: string | number | null | undefined;
  format?: "relative" | "clock" | "full";
}

export function Time({ value, format = "relative" }: TimeProps) {
  const date = new Date(value ?? Number.NaN);
  const valid = !Number.isNaN(date.getTime());
  const text = useSyncExternalStore(subscribe, () => {
    if (!valid) return "–";
    return format === "relative" ? formatRelative(date.getTime(), now) : FORMATS[format].format(date);
  });
  if (!valid) return <span className="muted">{text}</span>;
  return (
    <time dateTime={date.toISOString()} title={FORMATS.full.format(date)}>
      {text}
    </time>
  );
}
