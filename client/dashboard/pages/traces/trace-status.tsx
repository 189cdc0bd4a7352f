import type { TraceStatus as Status } from "../../../sdk/index.ts";
import { StatusBadge } from "../../kit/index.ts";

export function TraceStatus({ status }: { status: Status }) {
  return <StatusBadge status={status} label={status === "ok" ? "OK" : undefined} />;
}
