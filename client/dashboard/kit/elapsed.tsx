import { formatDuration } from "./format.ts";
import { useNow } from "./time.tsx";

/** The time from one moment to another. While there is no end, it counts up. */
export function Elapsed({ from, to }: { from: string | null; to: string | null }) {
  if (!from) return <span className="muted">–</span>;
  return to ? formatDuration(Date.parse(to) - Date.parse(from)) : <Counting from={from} />;
}

function Counting({ from }: { from: string }) {
  const seconds = Math.max(0, Math.floor((useNow() - Date.parse(from)) / 1000));
  return seconds === 0 ? "0 s" : formatDuration(seconds * 1000);
}
