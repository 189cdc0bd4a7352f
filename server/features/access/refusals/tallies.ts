import { ANONYMOUS_ACTOR } from "../../../contract/events.ts";
import type { Refusal } from "./refusal.ts";

export const QUIET_MS = 60_000;
export const KINDS_PER_CALLER = 10;
export const KINDS_PER_WORKSPACE = 100;

const VARIOUS = { reason: "various" };

/** One kind of refusal, and how often it has happened since it was last logged. */
export interface Tally {
  readonly refusal: Refusal;
  readonly caller: string;
  count: number;
  firstAt: number;
  lastAt: number;
  quietUntil: number;
}

/** Counts one workspace's refusals. It holds a bounded number of kinds, and each is due once a minute at most. */
export class Tallies {
  readonly #byKind = new Map<string, Tally>();

  get isEmpty(): boolean {
    return this.#byKind.size === 0;
  }

  count(refusal: Refusal, now: number): void {
    const tally = this.#find(refusal);
    if (tally.count === 0) tally.firstAt = now;
    tally.count += 1;
    tally.lastAt = now;
  }

  /** What is to be logged now. Forgets the kinds that have stopped. */
  due(now: number): Tally[] {
    const due: Tally[] = [];
    for (const [kind, tally] of this.#byKind) {
      if (tally.quietUntil > now) continue;
      if (tally.count > 0) due.push(tally);
      else this.#byKind.delete(kind);
    }
    return due;
  }

  /** With too many kinds, details go first and the actor last, so that one caller's noise cannot hide another. */
  #find(refusal: Refusal): Tally {
    const { type, actor, details } = refusal;
    const account = details.user_id ? { user_id: details.user_id, email: details.email ?? null } : undefined;
    const caller = `${type} ${actor.id ?? account?.user_id}`;
    const kind = `${caller} ${JSON.stringify(details)}`;
    const known = this.#byKind.get(kind);
    if (known) return known;

    const isFull = this.#byKind.size >= KINDS_PER_WORKSPACE;
    if (isFull ? this.#byKind.has(caller) : this.#kindsOf(caller) >= KINDS_PER_CALLER) {
      return this.#open(caller, caller, { ...refusal, details: { ...VARIOUS, ...account } });
    }
    if (isFull) return this.#open(type, type, { ...refusal, actor: ANONYMOUS_ACTOR, details: VARIOUS });
    return this.#open(kind, caller, refusal);
  }

  #kindsOf(caller: string): number {
    return [...this.#byKind.values()].filter((tally) => tally.caller === caller).length;
  }

  #open(kind: string, caller: string, refusal: Refusal): Tally {
    const tally = this.#byKind.get(kind) ?? {
      refusal,
      caller,
      count: 0,
      firstAt: 0,
      lastAt: 0,
      quietUntil: 0,
    };
    this.#byKind.set(kind, tally);
    return tally;
  }
}
