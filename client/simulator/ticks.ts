/** The simulation's clock, for work that lasts several ticks. */
export class Ticks {
  count = 0;
  readonly #waiting = new Set<() => void>();

  advance(): void {
    this.count++;
    for (const check of [...this.#waiting]) check();
  }

  /** Resolves on the first tick at which `isDone` holds, and rejects when `signal` aborts. */
  until(isDone: () => boolean, signal: AbortSignal): Promise<void> {
    return new Promise((resolve, reject) => {
      const check = (): void => {
        if (!signal.aborted && !isDone()) return;
        this.#waiting.delete(check);
        signal.removeEventListener("abort", check);
        if (signal.aborted) reject(signal.reason);
        else resolve();
      };
      this.#waiting.add(check);
      signal.addEventListener("abort", check);
      if (signal.aborted) check();
    });
  }

  wait(ticks: number, signal: AbortSignal): Promise<void> {
    const end = this.count + ticks;
    return this.until(() => this.count >= end, signal);
  }
}
