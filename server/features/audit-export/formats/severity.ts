import { type Envelope, matchesPattern } from "../../../contract/events.ts";

/** The first match counts. CEF calls 0-3 low, 4-6 medium, 7-8 high and 9-10 very high. */
const SEVERITIES: [severity: number, patterns: string[]][] = [
  [9, ["admin.recovered", "store.restored"]],
  [
    7,
    [
      "access.*",
      "workspace.deleted",
      "command.vetoed",
      "audit_export.*",
      "idp.*",
      "saml_provider.*",
      "oidc_provider.*",
    ],
  ],
  [
    6,
    [
      "member.*",
      "invite.*",
      "join_token.*",
      "workspace.updated",
      "workspace.policy_changed",
      "workspace.ownership_transferred",
      "workspace.frozen",
      "workspace.unfrozen",
      "identity.*",
      "trust.*",
      "peer.created",
      "peer.updated",
      "peer.deleted",
      "peer.reset",
      "credential.*",
      "password.*",
      "policy.*",
      "webhook.*",
      "agent.deleted",
    ],
  ],
  [5, ["command.failed", "command.timed_out", "command.late_result", "replay.failed", "replay.stuck"]],
  [4, ["approval_request.*", "fleet_settings.*", "agent.created", "agent.updated", "command.cancel"]],
  [3, ["command.issued", "session.*", "workspace.*", "retention.*"]],
];

const ALERT_SEVERITIES = new Map<unknown, number>([
  ["error", 7],
  ["critical", 9],
  ["warning", 5],
]);

export function severityOf({ type, data }: Pick<Envelope, "type" | "data">): number {
  if (type === "fleet_alert.created") return ALERT_SEVERITIES.get(data.severity) ?? 3;
  return (
    SEVERITIES.find(([, patterns]) => patterns.some((pattern) => matchesPattern(pattern, type)))?.[0] ?? 1
  );
}
