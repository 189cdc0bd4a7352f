import { useEffect, useState } from "react";
import { ControlBusError, type PublishedEvent } from "../../../sdk/index.ts";
import { useClient } from "../../live/index.ts";

export const KEPT = 500;
const RENDER_EVERY_MS = 200;

interface Published {
  /** Newest first. */
  events: PublishedEvent[];
  isListening: boolean;
  error: ControlBusError | null;
}

/** What has been published since the page opened or the patterns changed. A pause holds the list still. */
export function usePublished(patterns: string, isPaused: boolean): Published {
  const client = useClient();
  const [arrived] = useState<PublishedEvent[]>([]);
  const [events, setEvents] = useState<PublishedEvent[]>([]);
  const [isListening, setListening] = useState(false);
  const [error, setError] = useState<ControlBusError | null>(null);

  useEffect(() => {
    arrived.length = 0;
    setEvents([]);
    setError(null);
    try {
      return client.pubsub.subscribe({
        types: patterns.split(/[\s,]+/).filter(Boolean),
        onEvent(event) {
          if (arrived.push(event) > KEPT) arrived.shift();
        },
        onState: (state) => setListening(state === "connected"),
        onError: setError,
      }).close;
    } catch (cause) {
      setError(ControlBusError.from(cause, "invalid_argument"));
      return undefined;
    }
  }, [client, patterns, arrived]);

  useEffect(() => {
    if (isPaused) return undefined;
    const timer = setInterval(() => {
      const fresh = arrived.splice(0).reverse();
      if (fresh.length > 0) setEvents((shown) => [...fresh, ...shown].slice(0, KEPT));
    }, RENDER_EVERY_MS);
    return () => clearInterval(timer);
  }, [isPaused, arrived]);

  return { events, isListening, error };
}
