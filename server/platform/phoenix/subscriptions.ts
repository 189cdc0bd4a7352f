import { isJsonObject } from "../../contract/json.ts";
import { type Body, type Codec, toBody } from "./codec.ts";
import type { Frame } from "./transport.ts";

export interface Subscriber {
  readonly topic: string;
  readonly codec: Codec;
  readonly accepts: ((event: string, context: unknown) => boolean) | undefined;
  deliver(frame: Frame): void;
  crash(error: unknown): void;
}

/** Who listens to which topic on this process. */
export class Subscriptions {
  private readonly byTopic = new Map<string, Set<Subscriber>>();

  add(subscriber: Subscriber): void {
    const subscribers = this.byTopic.get(subscriber.topic);
    if (subscribers) subscribers.add(subscriber);
    else this.byTopic.set(subscriber.topic, new Set([subscriber]));
  }

  remove(subscriber: Subscriber): void {
    const subscribers = this.byTopic.get(subscriber.topic);
    if (subscribers?.delete(subscriber) && subscribers.size === 0) this.byTopic.delete(subscriber.topic);
  }

  has(topic: string): boolean {
    return this.byTopic.has(topic);
  }

  /** A payload that cannot be encoded is the caller's fault and throws; a subscriber's fault ends only itself. */
  broadcast(topic: string, event: string, payload: unknown, context: unknown): void {
    if (!isJsonObject(payload) && !(payload instanceof Uint8Array)) {
      throw new TypeError("A broadcast's payload must be an object or bytes");
    }
    const subscribers = this.byTopic.get(topic);
    if (!subscribers) return;

    const body: Body = toBody(payload);
    const frames = new Map<Codec, Frame>();
    for (const subscriber of subscribers) {
      try {
        const { accepts, codec } = subscriber;
        if (accepts && !accepts(event, context)) continue;
        let frame = frames.get(codec);
        if (!frame) {
          frame = codec.broadcast(topic, event, body);
          frames.set(codec, frame);
        }
        subscriber.deliver(frame);
      } catch (error) {
        subscriber.crash(error);
      }
    }
  }
}
