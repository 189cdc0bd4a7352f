import { isUuid } from "../../contract/primitives.ts";
import type { TraceDetail } from "../../contract/traces.ts";
import type { Principal } from "../../platform/principal.ts";
import type { Trace as TraceRow } from "../../platform/store/models.ts";
import type { Db, Transaction } from "../../platform/store/types.ts";

/** The `origin.type` of a replay's command. A trace that names such a command is of the type `replay`. */
export const REPLAY_ORIGIN = "replay";

/** Told, in the same transaction, when a trace is created or given events. */
export type TraceListener = (tx: Transaction, trace: TraceRow, principal: Principal) => Promise<void>;

export interface TracesPort {
  /** The trace with its events, or null if the workspace has none of this id. */
  read(db: Db, workspaceId: string, id: string): Promise<TraceDetail | null>;
  onActivity(listener: TraceListener): void;
}

/** For a trace's or a replay's topic. The id need not exist yet: only the own workspace's events arrive. */
export function mayFollow({ scopes }: Principal, id: string): boolean {
  return isUuid(id) && scopes.includes("events:read");
}
