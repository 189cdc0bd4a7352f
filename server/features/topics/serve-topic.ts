import { type SubscriptionReply, subscription } from "../../contract/events.ts";
import type { Context } from "../../platform/context.ts";
import { type Channel, EncodedPayload, type JoinResult, type Reply } from "../../platform/phoenix/types.ts";
import type { Principal } from "../../platform/principal.ts";
import type { Store } from "../../platform/store/types.ts";
import type { EventTopic } from "./port.ts";
import { Subscriber } from "./subscriber.ts";

const UNKNOWN_EVENT: Reply = { status: "error", response: { reason: "unknown_event" } };

/** Where a subscriber starts, and whether that is where it asked to. */
async function locate(
  { db, feed }: Store,
  workspace_id: string,
  after: number | null,
): Promise<SubscriptionReply> {
  if (after !== null && after > feed.position(workspace_id)) await feed.catchUp();
  const seq = feed.position(workspace_id);
  if (after === null || after >= seq) return { seq, recovered: after === null || after === seq };
  const next = await db.event.findUnique({
    where: { workspace_id_seq: { workspace_id, seq: after + 1 } },
    select: { seq: true },
  });
  return { seq, recovered: next !== null };
}

/** `sendPresence` is given for a topic that has Presence. */
export function serveTopic(
  { bus, channels, store }: Context,
  topic: EventTopic,
  sendPresence?: (channel: Channel<Principal>) => void,
): void {
  for (const pattern of topic.types) {
    bus.subscribe(pattern, (event) => {
      const name = `${topic.prefix}${topic.keyOf(event)}`;
      if (channels.hasSubscribers(name))
        channels.broadcast(name, event.type, new EncodedPayload(event.json), event);
    });
  }

  async function join(channel: Channel<Principal>, payload: unknown): Promise<JoinResult> {
    const principal = channel.socket.identity;
    if (!(await topic.mayJoin(principal, channel.topic.slice(topic.prefix.length)))) {
      return { refused: { reason: "unauthorized" } };
    }
    const { data } = subscription.safeParse(payload ?? {});
    if (!data) return { refused: { reason: "invalid_payload" } };

    const { types, after = null, presence } = data;
    const response = await locate(store, principal.workspaceId, after);
    const withPresence = sendPresence !== undefined && presence !== false;
    const joined = (): void =>
      void new Subscriber(channel, topic, types?.length ? types : null)
        .start(store, Math.min(after ?? response.seq, response.seq), withPresence)
        .then(() => withPresence && sendPresence(channel))
        .catch((error) => channel.crash(error));
    return { response, handler: { joined, handle: () => UNKNOWN_EVENT } };
  }

  channels.route({ pattern: `${topic.prefix}*`, join });
}
