import type { Clock } from "../../../platform/clock.ts";
import { BoundedMap } from "../bounded-map.ts";
import { rateLimited } from "../problems.ts";

const MOST_FAILURES = 10;
const WINDOW_MS = 60_000;
// Far more than scrypt can fail in one window, so nobody can push their own failures out.
const REMEMBERED_PAIRS = 20_000;

/** Allows ten wrong passwords in any minute for one account from one address. */
export class SignInThrottle {
  readonly #clock: Clock;
  readonly #failures = new BoundedMap<number[]>(REMEMBERED_PAIRS);
  readonly #lastInLine = new Map<string, Promise<unknown>>();

  constructor(clock: Clock) {
    this.#clock = clock;
  }

  /** Runs `check`, whose null is a failure. A pair's attempts take turns, so parallel ones gain nothing. */
  async attempt<Result>(
    email: string,
    address: string,
    check: () => Promise<Result | null>,
  ): Promise<Result | null> {
    const key = `${address} ${email}`;
    const run = (): Promise<Result | null> => this.#run(key, check);
    const turn = this.#lastInLine.get(key)?.then(run, run) ?? run();
    this.#lastInLine.set(key, turn);
    try {
      return await turn;
    } finally {
      if (this.#lastInLine.get(key) === turn) this.#lastInLine.delete(key);
    }
  }

  async #run<Result>(key: string, check: () => Promise<Result | null>): Promise<Result | null> {
    const windowStart = this.#clock.now() - WINDOW_MS;
    const recent = this.#failures.get(key)?.filter((time) => time > windowStart) ?? [];
    if (recent.length >= MOST_FAILURES) {
      throw rateLimited("Too many wrong passwords; wait and try again", Math.min(...recent) - windowStart);
    }
    const result = await check();
    if (result === null) {
      this.#failures.delete(key);
      this.#failures.set(key, [...recent, this.#clock.now()]);
    }
    return result;
  }
}
