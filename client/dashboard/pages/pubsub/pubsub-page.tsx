import { useState } from "react";
import { type PublishedEvent, stringifyJson } from "../../../sdk/index.ts";
import {
  Badge,
  Button,
  Card,
  type Column,
  Dialog,
  Empty,
  ErrorNotice,
  Field,
  Input,
  Json,
  LinkButton,
  Page,
  Table,
  Time,
} from "../../kit/index.ts";
import { useCan, useSearchParam } from "../../live/index.ts";
import { PublishDialog } from "./publish-dialog.tsx";
import { KEPT, usePublished } from "./use-published.ts";

const COLUMNS: Column<PublishedEvent>[] = [
  { header: "When", width: 100, hideOnPhone: true, cell: ({ occurred_at }) => <Time value={occurred_at} /> },
  { header: "Sender", width: "20%", cell: ({ sender }) => sender.name },
  { header: "Type", width: "22%", cell: ({ type }) => <span className="mono">{type}</span> },
  { header: "Data", cell: ({ data }) => <span className="mono">{stringifyJson(data).slice(0, 300)}</span> },
];

export default function PubsubPage() {
  const canPublish = useCan("member");
  const [patterns, setPatterns] = useSearchParam("types");
  const [publishing, setPublishing] = useSearchParam("publish");
  const [typed, setTyped] = useState(patterns ?? "");
  const [isPaused, setPaused] = useState(false);
  const [opened, open] = useState<PublishedEvent>();
  const { events, isListening, error } = usePublished(patterns ?? "", isPaused);

  return (
    <Page
      title="Pub/sub"
      description={`What agents and operators publish while this page is open. It keeps the last ${KEPT}.`}
      badge={
        isListening && <Badge tone={isPaused ? "neutral" : "ok"}>{isPaused ? "Paused" : "Listening"}</Badge>
      }
      actions={
        <>
          <LinkButton href="/alerts/settings">Alert rules</LinkButton>
          {canPublish && (
            <Button variant="primary" icon="send" onClick={() => setPublishing("1")}>
              Publish an event
            </Button>
          )}
        </>
      }
    >
      <form
        className="toolbar"
        onSubmit={(submit) => {
          submit.preventDefault();
          setPatterns(typed.trim() || null);
        }}
      >
        <Field label="Types" hideLabel>
          <Input
            placeholder="metrics.*, door.opened"
            value={typed}
            onChange={({ target }) => setTyped(target.value)}
          />
        </Field>
        <Button type="submit">Filter</Button>
        <Button icon={isPaused ? "play" : "pause"} onClick={() => setPaused(!isPaused)}>
          {isPaused ? "Resume" : "Pause"}
        </Button>
      </form>
      {error && <ErrorNotice error={error} />}
      <Card flush>
        {events.length === 0 ? (
          <Empty icon="activity" title="Nothing published yet">
            Published events are not stored, so only new ones appear here.
          </Empty>
        ) : (
          <Table
            label="Published events"
            columns={COLUMNS}
            rows={events}
            rowKey={({ id }) => id}
            onRowClick={open}
          />
        )}
      </Card>
      {opened && (
        <Dialog title={opened.type} wide onClose={() => open(undefined)}>
          <Json value={opened} />
        </Dialog>
      )}
      {publishing && canPublish && <PublishDialog onClose={() => setPublishing(null)} />}
    </Page>
  );
}
