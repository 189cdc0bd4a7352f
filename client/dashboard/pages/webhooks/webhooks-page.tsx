import { Link, useLocation } from "wouter";
import type { Webhook } from "../../../sdk/index.ts";
import {
  Button,
  type Column,
  Empty,
  formatNumber,
  LinkButton,
  Page,
  QueryState,
  Table,
  Time,
} from "../../kit/index.ts";
import { useSearchParam } from "../../live/index.ts";
import { nameOf, useWebhooks } from "./use-webhooks.ts";
import { WebhookForm } from "./webhook-form.tsx";
import { WebhookStatus } from "./webhook-status.tsx";

const COLUMNS: Column<Webhook>[] = [
  { header: "Webhook", cell: (row) => <Link href={`/webhooks/${row.id}`}>{nameOf(row)}</Link> },
  { header: "Status", width: 110, cell: (row) => <WebhookStatus webhook={row} /> },
  { header: "Events", hideOnPhone: true, cell: ({ events }) => <code>{events.join(", ")}</code> },
  { header: "Lag", width: 90, align: "end", hideOnPhone: true, cell: ({ lag }) => formatNumber(lag) },
  { header: "Dead letters", width: 110, align: "end", cell: (row) => formatNumber(row.dead_letter_count) },
  {
    header: "Last delivery",
    width: 130,
    align: "end",
    hideOnPhone: true,
    cell: ({ last_success_at }) => (last_success_at ? <Time value={last_success_at} /> : "Never"),
  },
];

export default function WebhooksPage() {
  const [, navigate] = useLocation();
  const [creating, setCreating] = useSearchParam("new");
  const webhooks = useWebhooks();
  const actions = (
    <>
      <LinkButton href="/webhooks/dead-letters">Dead letters</LinkButton>
      <Button variant="primary" icon="plus" onClick={() => setCreating("1")}>
        New webhook
      </Button>
    </>
  );
  const empty = (
    <Empty icon="send" title="No webhooks yet">
      A webhook posts the events you choose to your own service.
    </Empty>
  );
  return (
    <Page title="Webhooks" description="Signed events, sent in order to HTTP endpoints." actions={actions}>
      <QueryState query={webhooks}>
        {(rows) => (
          <Table
            label="Webhooks"
            columns={COLUMNS}
            rows={rows}
            rowKey={({ id }) => id}
            onRowClick={({ id }) => navigate(`/webhooks/${id}`)}
            empty={empty}
          />
        )}
      </QueryState>
      {creating && <WebhookForm onClose={() => setCreating(null)} />}
    </Page>
  );
}
