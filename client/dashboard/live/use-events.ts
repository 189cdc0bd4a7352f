import { useEffect, useEffectEvent } from "react";
import type { Envelope } from "../../sdk/index.ts";
import { matchesAny } from "./feed.ts";
import { useWorkspace } from "./workspace.ts";

/**
 * Hands over the matching events, oldest first, about ten times a second at most. `onResync` is called when
 * events may have been missed.
 *
 * @example useEvents(["command.issued"], (events) => setCount((count) => count + events.length));
 */
export function useEvents(
  patterns: readonly string[],
  onBatch: (events: Envelope[]) => void,
  onResync?: () => void,
): void {
  const { feed } = useWorkspace();
  const deliver = useEffectEvent((events: Envelope[]) => {
    const matching = events.filter(({ type }) => matchesAny(patterns, type));
    if (matching.length > 0) onBatch(matching);
  });
  const resync = useEffectEvent(() => onResync?.());
  useEffect(() => feed.listen({ onBatch: deliver, onResync: resync }), [feed]);
}
