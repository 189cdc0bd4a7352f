import { setTimeout as sleep } from "node:timers/promises";
import { overloaded } from "../../platform/problem.ts";

const MOST_WAITING = 100;
const REST_FACTOR = 4;
const LONGEST_REST_MS = 1000;
/** About what an ordinary message takes. */
const FREE_MS = 25;

/** Checking XML holds the event loop, and anyone may ask for it. So checks take turns, with a rest after a slow one. */
export class CheckQueue {
  #last: Promise<unknown> = Promise.resolve();
  #waiting = 0;

  async run<Result>(check: () => Promise<Result>): Promise<Result> {
    if (this.#waiting >= MOST_WAITING) throw overloaded("Too many SAML messages are being checked");
    this.#waiting += 1;
    let began = 0;
    const turn = this.#last.then(() => {
      began = performance.now();
      return check();
    });
    const rest = (): Promise<void> => {
      this.#waiting -= 1;
      // Real time, since it is real work that is being spread out.
      const owed = Math.max(0, performance.now() - began - FREE_MS) * REST_FACTOR;
      return sleep(Math.min(owed, LONGEST_REST_MS), undefined, { ref: false });
    };
    this.#last = turn.then(rest, rest);
    return turn;
  }
}
