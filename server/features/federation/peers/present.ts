import type { Peer } from "../../../contract/federation.ts";
import type { Peer as PeerRow } from "../../../platform/store/models.ts";
import type { Db } from "../../../platform/store/types.ts";

export type Settings = Pick<Peer, "name" | "endpoint" | "mode" | "remote_workspace_id">;

export function settingsOf({ name, endpoint, mode, remote_workspace_id }: PeerRow): Settings {
  return { name, endpoint, mode: mode as Peer["mode"], remote_workspace_id };
}

export function lastErrorOf({ last_error }: PeerRow): Peer["health"]["last_error"] {
  return last_error === null ? null : JSON.parse(last_error);
}

function statusOf({ mode, last_error, last_success_at }: PeerRow): Peer["status"] {
  if (mode === "paused") return "paused";
  if (last_error !== null) return "failing";
  return last_success_at ? "ok" : "pending";
}

export async function presentPeer(db: Db, row: PeerRow): Promise<Peer> {
  const { id, workspace_id, origin, public_key } = row;
  const site = origin ? await db.site.findFirst({ where: { workspace_id, origin } }) : null;
  const cursor = Number(site?.seq ?? 0);
  return {
    id,
    workspace_id,
    ...settingsOf(row),
    status: statusOf(row),
    origin,
    public_key,
    cursor,
    lag: Math.max(0, Number(row.head_seq) - cursor),
    health: {
      version: row.version,
      last_seen: row.last_seen_at?.toISOString() ?? null,
      last_success: row.last_success_at?.toISOString() ?? null,
      consecutive_failures: row.failures,
      last_error: lastErrorOf(row),
    },
    next_pull_at: row.mode === "sync" ? row.next_pull_at.toISOString() : null,
    created_at: row.created_at.toISOString(),
    updated_at: row.updated_at.toISOString(),
  };
}

export async function allPeers(db: Db, workspace_id: string): Promise<Peer[]> {
  const rows = await db.peer.findMany({ where: { workspace_id }, orderBy: { id: "asc" } });
  return Promise.all(rows.map((row) => presentPeer(db, row)));
}
