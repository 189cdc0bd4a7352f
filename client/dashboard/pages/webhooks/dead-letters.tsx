import { useState } from "react";
import { Link } from "wouter";
import type { DeadLetter, Webhook } from "../../../sdk/index.ts";
import {
  Badge,
  Button,
  Card,
  type Column,
  Confirm,
  plural,
  QueryState,
  shortId,
  Table,
  Time,
  toast,
} from "../../kit/index.ts";
import { useAction, useLiveList } from "../../live/index.ts";
import { DeadLetterDialog } from "./dead-letter-dialog.tsx";
import { nameOf } from "./use-webhooks.ts";

/** The dead letters of one webhook, or of all. */
export function DeadLetters({
  webhooks,
  webhookId: webhook_id,
}: {
  webhooks: Webhook[];
  webhookId?: string;
}) {
  const [openId, setOpenId] = useState<string>();
  const [clearing, setClearing] = useState(false);
  const letters = useLiveList({
    key: ["dead-letters", webhook_id],
    fetch: (client, page, call) => client.webhooks.deadLetters.list({ ...page, webhook_id }, call),
    on: ["dead_letter.*", "webhook.deleted"],
  });
  const replayAll = useAction((client) => client.webhooks.deadLetters.replayAll({ webhook_id }), {
    onSuccess: ({ count }) => toast(`Replaying ${plural(count, "dead letter")}`),
    onError: ({ message }) => toast(message, "danger"),
  });
  const deleteAll = useAction((client) => client.webhooks.deadLetters.deleteAll({ webhook_id }), {
    onSuccess: () => setClearing(false),
  });
  const total = webhooks.reduce((sum, { dead_letter_count }) => sum + dead_letter_count, 0);
  const names = new Map(webhooks.map((webhook) => [webhook.id, nameOf(webhook)]));
  const open = letters.items.find(({ id }) => id === openId);

  const owner: Column<DeadLetter> = {
    header: "Webhook",
    hideOnPhone: true,
    cell: ({ webhook_id: id }) => <Link href={`/webhooks/${id}`}>{names.get(id) ?? shortId(id)}</Link>,
  };
  const columns: Column<DeadLetter>[] = [
    { header: "Event", cell: ({ event_type }) => <code>{event_type}</code> },
    ...(webhook_id ? [] : [owner]),
    {
      header: "Error",
      width: "40%",
      hideOnPhone: true,
      cell: ({ error }) => <span title={error}>{error}</span>,
    },
    { header: "Attempts", width: 90, align: "end", hideOnPhone: true, cell: ({ attempts }) => attempts },
    {
      header: "Failed",
      width: 120,
      align: "end",
      cell: (row) =>
        row.replaying ? <Badge tone="accent">Replaying</Badge> : <Time value={row.last_failed_at} />,
    },
  ];
  const actions = total > 0 && (
    <>
      <Button icon="trash" onClick={() => setClearing(true)}>
        Delete all
      </Button>
      <Button variant="primary" icon="replay" pending={replayAll.pending} onClick={() => replayAll.run()}>
        Replay all
      </Button>
    </>
  );

  return (
    <>
      <Card flush title={plural(total, "dead letter")} actions={actions}>
        <QueryState query={letters} empty="Nothing has been given up on">
          {(rows) => (
            <Table
              label="Dead letters"
              columns={columns}
              rows={rows}
              rowKey={({ id }) => id}
              onRowClick={({ id }) => setOpenId(id)}
              onEndReached={letters.loadMore}
            />
          )}
        </QueryState>
      </Card>
      {open && <DeadLetterDialog letter={open} onClose={() => setOpenId(undefined)} />}
      {clearing && (
        <Confirm
          title={`Delete ${plural(total, "dead letter")}?`}
          confirmLabel="Delete"
          danger
          pending={deleteAll.pending}
          error={deleteAll.error}
          onConfirm={() => deleteAll.run()}
          onClose={() => setClearing(false)}
        >
          <p>These events will never be sent to their webhook.</p>
        </Confirm>
      )}
    </>
  );
}
