import { BoundedMap } from "../bounded-map.ts";
import type { Caller } from "./caller.ts";

/** Callers that were resolved before, which can be forgotten by user or agent. */
export class CallerCache {
  readonly #callers: BoundedMap<Caller>;
  readonly #keysByHolder = new Map<string, Set<string>>();
  /** For each lookup under way, the holders that were forgotten since it began. */
  readonly #lookups = new Set<Set<string>>();

  constructor(capacity: number) {
    this.#callers = new BoundedMap(capacity, (key, { id }) => {
      const keys = this.#keysByHolder.get(id);
      keys?.delete(key);
      if (keys?.size === 0) this.#keysByHolder.delete(id);
    });
  }

  get(key: string): Caller | undefined {
    return this.#callers.get(key);
  }

  values(): Iterable<Caller> {
    return this.#callers.values();
  }

  /** Keeps what `lookUp` finds. If its holder changed meanwhile, it may have read old rows and is run again. */
  async load(key: string, lookUp: () => Promise<Caller>): Promise<Caller> {
    const changed = new Set<string>();
    this.#lookups.add(changed);
    try {
      let caller: Caller;
      do {
        changed.clear();
        caller = await lookUp();
      } while (changed.has(caller.id));
      this.#keysByHolder.set(caller.id, (this.#keysByHolder.get(caller.id) ?? new Set<string>()).add(key));
      this.#callers.set(key, caller);
      return caller;
    } finally {
      this.#lookups.delete(changed);
    }
  }

  forget(holderId: string): void {
    for (const key of this.#keysByHolder.get(holderId) ?? []) this.#callers.delete(key);
    this.#keysByHolder.delete(holderId);
    for (const changed of this.#lookups) changed.add(holderId);
  }
}
