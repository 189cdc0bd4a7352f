import type { Command } from "../../../../sdk/index.ts";
import { Notice, Time, useNow } from "../../../kit/index.ts";

export function StartNotice({ command: { not_before, counts } }: { command: Command }) {
  const now = useNow();
  if (!not_before || Date.parse(not_before) <= now || counts.queued === 0) return null;
  return (
    <Notice title="Waiting for its time">
      <div>
        Nothing is sent before <Time value={not_before} format="full" />.
      </div>
    </Notice>
  );
}
