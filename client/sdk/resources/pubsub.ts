import type { JsonObject } from "../../../server/contract/json.ts";
import type { PublishedEvent, PublishReceipt } from "../../../server/contract/pubsub.ts";
import type { CallOptions, Requester } from "../rest/http.ts";
import type { SubscribeOptions, Subscription } from "../subscriptions/subscriber.ts";

export interface PubsubOptions
  extends Omit<SubscribeOptions, "topic" | "after" | "onEvent" | "onGap" | "onPresence"> {
  onEvent(event: PublishedEvent): void;
}

export interface Pubsub {
  /** Reaches whoever is subscribed now, and is not stored. It is never retried. */
  publish(type: string, data?: JsonObject, options?: CallOptions): Promise<PublishReceipt>;
  /**
   * Follows what operators and agents publish, across reconnects. What is published in between is missed.
   *
   * @example client.pubsub.subscribe({ types: ["metrics.*"], onEvent: ({ sender, data }) => plot(sender, data) });
   */
  subscribe(options: PubsubOptions): Subscription;
}

export function pubsub(request: Requester, subscribe: (options: SubscribeOptions) => Subscription): Pubsub {
  return {
    publish: (type, data, options) => request("POST", "/publish", { ...options, body: { type, data } }),
    subscribe: (options) =>
      subscribe({
        ...options,
        topic: (workspaceId) => `events:${workspaceId}`,
        onEvent: (event) => options.onEvent(event as PublishedEvent),
      }),
  };
}
