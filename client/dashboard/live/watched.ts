import { useSyncExternalStore } from "react";

/** A value that lives outside React, and that components can follow. */
export class Watched<Value> {
  readonly #watchers = new Set<() => void>();
  #value: Value;

  constructor(value: Value) {
    this.#value = value;
  }

  readonly get = (): Value => this.#value;

  readonly watch = (watcher: () => void): (() => void) => {
    this.#watchers.add(watcher);
    return () => this.#watchers.delete(watcher);
  };

  set(value: Value): void {
    this.#value = value;
    for (const watcher of [...this.#watchers]) watcher();
  }
}

export function useWatched<Value>({ watch, get }: Watched<Value>): Value {
  return useSyncExternalStore(watch, get);
}
