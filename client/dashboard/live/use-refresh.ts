import { hashKey, type QueryKey, useQueryClient } from "@tanstack/react-query";
import { useEffect, useEffectEvent, useRef } from "react";
import type { Envelope } from "../../sdk/index.ts";
import { useEvents } from "./use-events.ts";

export interface LiveOptions {
  /** Names the data, and holds everything that `fetch` depends on. */
  key: QueryKey;
  /** The event types that make it out of date: exact, `prefix.*` or `*`. */
  on?: readonly string[];
  /** Narrows those events, for instance to one command's. */
  when?(event: Envelope): boolean;
  enabled?: boolean;
  /** The least time between two refreshes. 500 unless given. */
  throttleMs?: number;
  /** Shows the last key's data while the next loads, as a search box wants. */
  keepPrevious?: boolean;
}

/** Reads a query again after a matching event: one request at a time, and always one after the last event. */
export function useRefresh(queryKey: QueryKey, { on = [], when, throttleMs = 500 }: LiveOptions): void {
  const queries = useQueryClient();
  const request = useRef(() => {});
  const reread = useEffectEvent(async () => {
    const filter = { queryKey, exact: true, type: "active" } as const;
    const joinRunning = { cancelRefetch: false };
    // A request that is under way may have been answered before the event.
    if (queries.isFetching(filter)) await queries.refetchQueries(filter, joinRunning);
    await queries.refetchQueries(filter, joinRunning);
  });

  const identity = hashKey(queryKey);
  // biome-ignore lint/correctness/useExhaustiveDependencies: another key must not wait out this one's pause
  useEffect(() => {
    let wanted = false;
    let running = false;
    request.current = async () => {
      wanted = true;
      if (running) return;
      running = true;
      while (wanted) {
        wanted = false;
        await reread();
        await new Promise((resolve) => setTimeout(resolve, throttleMs));
      }
      running = false;
    };
    return () => {
      wanted = false;
    };
  }, [identity, throttleMs]);

  useEvents(
    on,
    (events) => (!when || events.some(when)) && request.current(),
    () => request.current(),
  );
}
