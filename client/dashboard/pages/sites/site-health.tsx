import { StatusBadge } from "../../kit/index.ts";
import type { SiteEntry } from "./use-sites.ts";

const BADGES = {
  ok: { status: "ok", label: "Healthy" },
  failing: { status: "failed", label: "Failing" },
  pending: { status: "pending", label: "Connecting" },
  paused: { status: "paused" },
};

export function SiteHealth({ entry: { peer } }: { entry: SiteEntry }) {
  return peer ? (
    <StatusBadge {...BADGES[peer.status]} />
  ) : (
    <StatusBadge status="unknown" label="Not a peer" />
  );
}
