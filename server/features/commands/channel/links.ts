import type { Actor } from "../../../contract/events.ts";
import { type Channel, EncodedPayload } from "../../../platform/phoenix/types.ts";
import { actorOf, type Principal } from "../../../platform/principal.ts";

/** Dispatching pauses here, well short of the limit at which a slow reader is closed. */
const MAX_UNSENT_BYTES = 1024 * 1024;
const ENVELOPE_BYTES = 1024;

/** An agent's joined channel on this process. */
export class Link {
  /** The socket's id, so a second join on one socket is the same connection. */
  readonly id: string;
  readonly agentId: string;
  readonly workspaceId: string;
  readonly actor: Actor;
  ready = false;
  /** The agent commands whose overdue notice was sent here. Getting ready shows that it arrived. */
  readonly noticed: string[] = [];
  readonly #channel: Channel<Principal>;
  readonly #wake: (link: Link) => void;
  #reservedIn: WeakRef<object> | null = null;
  #reservedBytes = 0;
  #awaitsDrain = false;

  constructor(channel: Channel<Principal>, wake: (link: Link) => void) {
    const { id, identity } = channel.socket;
    this.id = id;
    this.agentId = identity.id;
    this.workspaceId = identity.workspaceId;
    this.actor = actorOf(identity);
    this.#channel = channel;
    this.#wake = wake;
  }

  push(event: string, json: string): void {
    this.#channel.push(event, new EncodedPayload(json));
  }

  /** Whether the socket has room for this payload, on top of what the transaction will send already. */
  reserve(transaction: object, payload: string): boolean {
    if (this.#reservedIn?.deref() !== transaction) {
      this.#reservedIn = new WeakRef(transaction);
      this.#reservedBytes = 0;
    }
    if (this.#channel.socket.unsentBytes + this.#reservedBytes > MAX_UNSENT_BYTES) return false;
    this.#reservedBytes += Buffer.byteLength(payload) + ENVELOPE_BYTES;
    return true;
  }

  wakeWhenDrained(): void {
    if (this.#awaitsDrain) return;
    this.#awaitsDrain = true;
    void this.#channel.socket.drained().then(() => {
      this.#awaitsDrain = false;
      if (!this.#channel.ended) this.#wake(this);
    });
  }
}

export class Links {
  readonly #byAgent = new Map<string, readonly Link[]>();

  of(agentId: string): readonly Link[] {
    return this.#byAgent.get(agentId) ?? [];
  }

  /** Whether this link's socket is joined, through it or through a later join. */
  hasSocketOf({ id, agentId }: Link): boolean {
    return this.of(agentId).some((link) => link.id === id);
  }

  add(link: Link): void {
    this.#byAgent.set(link.agentId, [...this.of(link.agentId), link]);
  }

  remove(link: Link): void {
    const others = this.of(link.agentId).filter((other) => other !== link);
    if (others.length > 0) this.#byAgent.set(link.agentId, others);
    else this.#byAgent.delete(link.agentId);
  }
}
