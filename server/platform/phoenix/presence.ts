import { randomBytes } from "node:crypto";
import { type JsonObject, parseJson, stringifyJson } from "../../contract/json.ts";
import { encodeState, MAX_PRESENCE_BYTES, type Meta, measure, PresencePage } from "./presence-page.ts";
import type { Channel } from "./types.ts";

type PresenceState = Record<string, { metas: JsonObject[] }>;

/** Both methods are harmless after `untrack`. */
export interface PresenceHandle {
  /** Replaces the meta. Throws as `track` does, and then keeps the old one. */
  update(meta: object): void;
  untrack(): void;
}

export interface Presence {
  /** Throws a RangeError if the key and meta are over `MAX_PRESENCE_BYTES` as JSON. */
  track(topic: string, key: string, meta: object): PresenceHandle;
  list(topic: string): PresenceState;
  /** Call it from `joined`, on a channel that has subscribed: the broadcast diffs keep the state current. */
  sendState(channel: Channel<unknown>): void;
}

type Broadcast = (topic: string, event: string, payload: unknown) => void;

class Entry implements PresenceHandle {
  readonly topic: string;
  current: Meta | null;
  /** What clients were last told. States are built from it too, so a diff always applies to what they hold. */
  published: Meta | null = null;
  private readonly tracker: Tracker;

  constructor(tracker: Tracker, topic: string, meta: Meta) {
    this.tracker = tracker;
    this.topic = topic;
    this.current = meta;
  }

  update(meta: object): void {
    if (!this.current) return;
    this.current = this.tracker.encode(this.current.key, meta, this.published?.ref);
    this.tracker.changed(this);
  }

  untrack(): void {
    if (!this.current) return;
    this.current = null;
    this.tracker.changed(this);
  }
}

class Tracker {
  readonly entries = new Map<string, Set<Entry>>();
  private readonly unpublished = new Map<string, Set<Entry>>();
  private readonly broadcast: Broadcast;
  // Random, so that a client that outlives a restart never mistakes a new ref for one it holds.
  private readonly refPrefix = randomBytes(6).toString("base64url");
  private refCount = 0;

  constructor(broadcast: Broadcast) {
    this.broadcast = broadcast;
  }

  encode(key: string, fields: object, previousRef?: string): Meta {
    const ref = this.refPrefix + (this.refCount++).toString(36).padStart(8, "0");
    const json = stringifyJson({ ...fields, phx_ref: ref, phx_ref_prev: previousRef });
    const bytes = measure(key, json);
    if (bytes > MAX_PRESENCE_BYTES) {
      throw new RangeError(`A presence of ${bytes} bytes is over the limit of ${MAX_PRESENCE_BYTES}`);
    }
    return { key, ref, json, bytes };
  }

  changed(entry: Entry): void {
    const { topic } = entry;
    const present = setAt(this.entries, topic);
    if (entry.current) present.add(entry);
    else if (present.delete(entry) && present.size === 0) this.entries.delete(topic);

    if (!this.unpublished.has(topic)) setImmediate(() => this.publish(topic));
    setAt(this.unpublished, topic).add(entry);
  }

  /** Broadcasts the net effect of the changes since the last time. */
  publish(topic: string): void {
    const changed = this.unpublished.get(topic) ?? [];
    this.unpublished.delete(topic);
    let page = new PresencePage();
    const pages = [page];
    for (const entry of changed) {
      while (!page.add(entry.current, entry.published)) {
        page = new PresencePage();
        pages.push(page);
      }
      entry.published = entry.current;
    }
    for (const full of pages) if (!full.isEmpty) this.broadcast(topic, "presence_diff", full.toDiff());
  }
}

/** Phoenix Presence for one process. */
export function createPresence(broadcast: Broadcast): Presence {
  const tracker = new Tracker(broadcast);
  const entriesOf = (topic: string): Entry[] => [...(tracker.entries.get(topic) ?? [])];
  return {
    track(topic, key, meta) {
      const entry = new Entry(tracker, topic, tracker.encode(key, meta));
      tracker.changed(entry);
      return entry;
    },
    list(topic) {
      const metas = entriesOf(topic).flatMap((entry) => entry.current ?? []);
      return parseJson(encodeState(metas)) as PresenceState;
    },
    sendState(channel) {
      tracker.publish(channel.topic);
      sendPages(channel, entriesOf(channel.topic)).catch((error) => channel.crash(error));
    },
  };
}

/** Each entry is read as its page is sent, so one that left or changed meanwhile is never brought back. */
async function sendPages(channel: Channel<unknown>, entries: Entry[]): Promise<void> {
  let next = 0;
  function takePage(): PresencePage {
    const page = new PresencePage();
    while (next < entries.length && page.add(entries[next]?.published ?? null, null)) next += 1;
    return page;
  }

  channel.push("presence_state", takePage().toState());
  while (next < entries.length) {
    await channel.socket.drained();
    if (channel.ended) return;
    channel.push("presence_diff", takePage().toDiff());
  }
}

function setAt(sets: Map<string, Set<Entry>>, topic: string): Set<Entry> {
  const set = sets.get(topic) ?? new Set();
  sets.set(topic, set);
  return set;
}
