import type { ApprovalRequest } from "../../../sdk/index.ts";
import { Badge, Card, plural, Time } from "../../kit/index.ts";

/** Who must approve and who has. It is left out where one member is enough. */
export function Approvers({ request: { quorums, approvals } }: { request: ApprovalRequest }) {
  if (quorums.every(({ approvers, approver_role }) => approvers === 1 && approver_role === "member"))
    return null;
  return (
    <Card title="Approvers">
      {quorums.map(({ approvers, approver_role, missing, reason }) => (
        <p key={approver_role}>
          <Badge tone={missing > 0 ? "warn" : "ok"}>
            {approvers - missing} of {plural(approvers, approver_role)}
          </Badge>{" "}
          {reason}
        </p>
      ))}
      {approvals.map(({ by, role, at, comment }) => (
        <p key={by.id}>
          {by.name} <span className="muted">({role})</span> approved <Time value={at} />
          {comment && `: ${comment}`}
        </p>
      ))}
    </Card>
  );
}
