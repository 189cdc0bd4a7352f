import type { Event, LogHead } from "../store/generated/sqlite/client.ts";
import type { Table } from "../store/sql.ts";
import { GENESIS_HASH } from "./chain.ts";

export const LOG_HEADS: Table<LogHead> = {
  name: "log_heads",
  columns: { workspace_id: "text", seq: "bigint", hash: "text" },
};

export const EVENTS: Table<Event> = {
  name: "events",
  columns: {
    workspace_id: "text",
    seq: "bigint",
    id: "text",
    type: "text",
    occurred_at: "time",
    data: "text",
    actor: "text",
    hash: "text",
  },
};

export function emptyHead(workspaceId: string): LogHead {
  return { workspace_id: workspaceId, seq: 0n, hash: GENESIS_HASH };
}
