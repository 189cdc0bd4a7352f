/** Anyone who reads the log can copy a sealed request, with the credentials inside, into a new command. */
export class SeenRequests {
  readonly #capacity: number;
  readonly #sentAt = new Map<string, number>();
  /** What was sent until then may have been forgotten, and is refused. */
  #horizon = -Infinity;

  constructor(capacity = 100_000) {
    this.#capacity = capacity;
  }

  admit(id: string, sentAt: number, now: number): boolean {
    if (sentAt <= this.#horizon || this.#sentAt.has(id)) return false;
    // A sender whose clock is ahead must not move the horizon past everyone else.
    this.#sentAt.set(id, Math.min(sentAt, now));
    for (const [oldest, time] of this.#sentAt) {
      if (this.#sentAt.size <= this.#capacity) break;
      this.#sentAt.delete(oldest);
      this.#horizon = Math.max(this.#horizon, time);
    }
    return true;
  }
}
