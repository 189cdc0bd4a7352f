import { useEffect, useEffectEvent, useState } from "react";
import { useConnection } from "../live/index.ts";

/** Whether a page's script failed to load during an outage that is now over. */
export function useMissedScript(): boolean {
  const isLive = useConnection().state === "live";
  const [missed, setMissed] = useState(false);
  const onMiss = useEffectEvent(() => setMissed((before) => before || !isLive));
  useEffect(() => {
    window.addEventListener("vite:preloadError", onMiss);
    return () => window.removeEventListener("vite:preloadError", onMiss);
  }, []);
  return missed && isLive;
}

/** A browser remembers a failed import until the document is loaded again. */
export function Reload() {
  useEffect(() => location.reload(), []);
  return null;
}
