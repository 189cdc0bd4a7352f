import type { ActivityBucket, CommandActivity } from "../../../../server/contract/activity.ts";

const QUIET = { issued: 0, acked: 0, failed: 0, ack_p50_ms: null, ack_p95_ms: null };

/** Moves the window on by the time since it was read. No event has come, so the buckets since then are empty. */
export function advance(
  { now, step_seconds, buckets }: CommandActivity,
  elapsedMs: number,
): ActivityBucket[] {
  const stepMs = step_seconds * 1000;
  const readAt = Date.parse(now);
  const passed = Math.floor((readAt + Math.max(0, elapsedMs)) / stepMs) - Math.floor(readAt / stepMs);
  return buckets.map(
    (bucket, index) =>
      buckets[index + passed] ?? {
        ...QUIET,
        start: new Date(Date.parse(bucket.start) + passed * stepMs).toISOString(),
      },
  );
}
