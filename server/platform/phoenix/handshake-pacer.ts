import type { Limits } from "./limits.ts";
import { OVERLOADED, type Refusal } from "./refusal.ts";

interface Waiter {
  since: number;
  start(): void;
  refuse(refusal: Refusal): void;
}

/** Lets a reconnecting fleet in a slice at a time, so that open sockets are still served in between. */
export class HandshakePacer {
  private readonly limits: Limits;
  private readonly waiting: Waiter[] = [];
  private running = 0;
  private finished = 0;

  constructor(limits: Limits) {
    this.limits = limits;
  }

  /** Throws a `Refusal` if too many are waiting, or if the wait was too long. */
  async run<Result>(check: () => Promise<Result>): Promise<Result> {
    if (this.running < this.limits.maxHandshakes) this.running += 1;
    else await this.wait();
    try {
      return await check();
    } finally {
      // Places are freed on the next turn of the event loop, or checks that need no I/O would never yield.
      if (++this.finished === 1) setImmediate(() => this.startNext());
    }
  }

  private wait(): Promise<void> {
    if (this.waiting.length >= this.limits.maxWaitingHandshakes) throw OVERLOADED;
    return new Promise((start, refuse) => this.waiting.push({ since: performance.now(), start, refuse }));
  }

  private startNext(): void {
    this.running -= this.finished;
    this.finished = 0;
    const oldest = performance.now() - this.limits.handshakeWaitMs;
    while (this.running < this.limits.maxHandshakes) {
      const next = this.waiting.shift();
      if (!next) return;
      if (next.since < oldest) {
        next.refuse(OVERLOADED);
      } else {
        this.running += 1;
        next.start();
      }
    }
  }
}
