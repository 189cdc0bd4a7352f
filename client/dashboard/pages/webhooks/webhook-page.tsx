import { useState } from "react";
import { useLocation, useParams } from "wouter";
import type { Webhook } from "../../../sdk/index.ts";
import {
  Button,
  Card,
  Confirm,
  Details,
  Empty,
  Notice,
  Page,
  plural,
  QueryState,
  Time,
  toast,
} from "../../kit/index.ts";
import { useAction } from "../../live/index.ts";
import { DeadLetters } from "./dead-letters.tsx";
import { RotateSecret } from "./secret-dialogs.tsx";
import { nameOf, useWebhooks } from "./use-webhooks.ts";
import { WebhookForm } from "./webhook-form.tsx";
import { WebhookStatus } from "./webhook-status.tsx";

export default function WebhookPage() {
  const { id } = useParams<{ id: string }>();
  const webhooks = useWebhooks();
  const webhook = webhooks.data?.find((other) => other.id === id);
  return (
    <Page
      title={webhook ? nameOf(webhook) : "Webhook"}
      back={{ href: "/webhooks", label: "Webhooks" }}
      badge={webhook && <WebhookStatus webhook={webhook} />}
      actions={webhook && <Actions webhook={webhook} />}
    >
      <QueryState query={webhooks}>
        {() =>
          webhook ? <Delivery webhook={webhook} /> : <Empty title="This workspace has no such webhook" />
        }
      </QueryState>
    </Page>
  );
}

function Delivery({ webhook }: { webhook: Webhook }) {
  const { last_error, last_error_at, last_success_at, retry_at, failures, max_attempts } = webhook;
  return (
    <>
      {!webhook.enabled && (
        <Notice tone="warn" title="Its events are waiting">
          The log keeps them, however old, until this webhook is enabled or deleted.
        </Notice>
      )}
      <Card title="Delivery">
        <Details
          items={{
            URL: <code>{webhook.url}</code>,
            Events: <code>{webhook.events.join(", ")}</code>,
            Lag: `${plural(webhook.lag, "event")} of any type`,
            Attempts: failures > 0 ? `${failures} of ${max_attempts} failed` : `Up to ${max_attempts}`,
            "Next attempt": retry_at ? <Time value={retry_at} /> : undefined,
            "Last delivery": last_success_at ? <Time value={last_success_at} /> : "Never",
            "Last error": last_error_at && (
              <>
                {last_error} (<Time value={last_error_at} />)
              </>
            ),
          }}
        />
      </Card>
      <DeadLetters webhooks={[webhook]} webhookId={webhook.id} />
    </>
  );
}

function Actions({ webhook }: { webhook: Webhook }) {
  const { id, enabled, dead_letter_count } = webhook;
  const [, navigate] = useLocation();
  const [dialog, setDialog] = useState<"edit" | "rotate" | "delete">();
  const close = () => setDialog(undefined);
  const onError = ({ message }: Error) => toast(message, "danger");
  const test = useAction((client) => client.webhooks.test(id), {
    onSuccess: ({ error }) => (error ? toast(error, "danger") : toast("The receiver took the test event")),
    onError,
  });
  const toggle = useAction((client) => client.webhooks.update(id, { enabled: !enabled }), { onError });
  const remove = useAction((client) => client.webhooks.delete(id), {
    onSuccess: () => navigate("/webhooks"),
  });
  return (
    <>
      <Button icon="send" pending={test.pending} onClick={() => test.run()}>
        Send a test
      </Button>
      <Button icon={enabled ? "pause" : "play"} pending={toggle.pending} onClick={() => toggle.run()}>
        {enabled ? "Disable" : "Enable"}
      </Button>
      <Button icon="edit" onClick={() => setDialog("edit")}>
        Edit
      </Button>
      <Button icon="key" onClick={() => setDialog("rotate")}>
        Rotate secret
      </Button>
      <Button icon="trash" aria-label="Delete webhook" onClick={() => setDialog("delete")} />
      {dialog === "edit" && <WebhookForm webhook={webhook} onClose={close} />}
      {dialog === "rotate" && <RotateSecret id={id} onClose={close} />}
      {dialog === "delete" && (
        <Confirm
          title={`Delete “${nameOf(webhook)}”?`}
          confirmLabel="Delete"
          danger
          pending={remove.pending}
          error={remove.error}
          onConfirm={() => remove.run()}
          onClose={close}
        >
          <p>
            Events that are waiting will not be sent. It has {plural(dead_letter_count, "dead letter")}, which
            go with it.
          </p>
        </Confirm>
      )}
    </>
  );
}
