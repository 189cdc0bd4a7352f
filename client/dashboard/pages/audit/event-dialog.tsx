import type { LoggedEvent } from "../../../sdk/index.ts";
import { Details, Dialog, describeEvent, Json, LinkButton, QueryState, Time } from "../../kit/index.ts";
import { useLiveQuery } from "../../live/index.ts";
import { ChangeList } from "./change-view.tsx";
import { changesOf } from "./changes.ts";
import { logPath } from "./search.ts";

export function EventDialog({ seq, onClose }: { seq: number; onClose: () => void }) {
  const query = useLiveQuery({
    key: ["logged-event", seq],
    fetch: async (client, call) =>
      (await client.events.list({ after: seq - 1, limit: 1, full: true }, call)).data,
  });
  return (
    <Dialog wide title={`Event ${seq}`} onClose={onClose}>
      <QueryState query={query} empty="The log has no such event">
        {([event]) => event && <EventDetails event={event} />}
      </QueryState>
    </Dialog>
  );
}

function EventDetails({ event }: { event: LoggedEvent }) {
  const { type, occurred_at, actor, hash, data } = event;
  const { href } = describeEvent(event);
  const changes = changesOf(data);
  const command = data.parent_command_id ?? data.command_id;
  const agent = data.service_agent_id ?? data.robot_id;
  return (
    <div className="stack">
      <Details
        items={{
          Type: <span className="mono">{type}</span>,
          Time: <Time value={occurred_at} format="full" />,
          Actor: actor && (actor.id === null ? actor.name : `${actor.name} (${actor.kind})`),
          Changes: changes.length > 0 ? <ChangeList changes={changes} /> : undefined,
          Hash: <span className="mono muted">{hash}</span>,
        }}
      />
      <Json value={data} label="the event's data" />
      <div className="row">
        {href && (
          <LinkButton href={href} variant="primary">
            Go to its page
          </LinkButton>
        )}
        {typeof command === "string" && <LinkButton href={logPath({ command })}>Same command</LinkButton>}
        {typeof agent === "string" && <LinkButton href={logPath({ agent })}>Same agent</LinkButton>}
        {actor && <LinkButton href={logPath({ actor: actor.name })}>Same actor</LinkButton>}
      </div>
    </div>
  );
}
