const STEPS_PER_COMMAND = 1_000_000;
const STEPS_PER_TARGET = 1000;

// Made once: a loop goes on after an error, and would pay for a new stack trace at every item.
const EXHAUSTED = new Error("it needs more steps than one command is allowed");

/** Counts the work that the rules do for one command. Steps, not time, so that every node gives one verdict. */
export class Meter {
  #left: number;

  constructor(targetCount: number) {
    this.#left = STEPS_PER_COMMAND + STEPS_PER_TARGET * targetCount;
  }

  /** Once this has thrown, it throws at every call. */
  spend(steps: number): void {
    this.#left -= steps;
    if (this.#left < 0) throw EXHAUSTED;
  }
}
