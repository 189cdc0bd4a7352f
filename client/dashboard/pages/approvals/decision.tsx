import { useState } from "react";
import type { ApprovalRequest } from "../../../sdk/index.ts";
import {
  Button,
  Card,
  Details,
  ErrorNotice,
  Field,
  humanize,
  Notice,
  Textarea,
  Time,
} from "../../kit/index.ts";
import { useAction, useCan, useMe } from "../../live/index.ts";

type Choice = "approved" | "rejected" | "withdrawn";

function Ending({ request: { status, decided_by, decided_at, comment } }: { request: ApprovalRequest }) {
  if (status === "expired") return <Notice tone="neutral">Nobody decided in time.</Notice>;
  return (
    <Details
      items={{
        [`${humanize(status)} by`]: decided_by?.name,
        When: <Time value={decided_at} format="full" />,
        Comment: comment,
      }}
    />
  );
}

export function Decision({ request }: { request: ApprovalRequest }) {
  const { id, status, requested_by } = request;
  const canDecide = useCan("member");
  const isOwn = useMe().principal.id === requested_by.id;
  const [comment, setComment] = useState("");
  const settle = useAction(({ approvals }, choice: Choice) => {
    const body = { comment: comment.trim() || null };
    return choice === "withdrawn"
      ? approvals.cancel(id, body)
      : approvals.decide(id, { ...body, decision: choice });
  });
  const choose = (choice: Choice) => ({
    disabled: settle.pending || Boolean(settle.data),
    onClick: () => settle.run(choice),
  });

  const choices = isOwn ? (
    <Button {...choose("withdrawn")}>Withdraw request</Button>
  ) : (
    <>
      <Button variant="primary" icon="check" {...choose("approved")}>
        Approve
      </Button>
      <Button icon="close" {...choose("rejected")}>
        Reject
      </Button>
    </>
  );
  const form = canDecide ? (
    <>
      {isOwn && (
        <Notice title="You asked for this, so you cannot decide it">
          An approval takes a second person. Send another member the link to this page.
        </Notice>
      )}
      <Field label="Comment" hint="Optional. It is kept in the log with your name.">
        <Textarea maxLength={1000} value={comment} onChange={(event) => setComment(event.target.value)} />
      </Field>
      <div className="row">{choices}</div>
    </>
  ) : (
    <Notice>Waiting for a member to decide. Viewers cannot.</Notice>
  );
  return (
    <Card title="Decision">
      {status === "pending" ? form : <Ending request={request} />}
      <ErrorNotice title="Your answer was not recorded" error={settle.error} />
    </Card>
  );
}
