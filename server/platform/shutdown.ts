import type { Logger } from "pino";

type Task = () => unknown;

/** Collects what must be undone, and undoes it once. A task that fails keeps no other from running. */
export class Shutdown {
  readonly #log: Logger;
  readonly #drainTasks: Task[] = [];
  readonly #stopTasks: Task[] = [];
  #finished: Promise<void> | null = null;

  constructor(log: Logger) {
    this.#log = log;
  }

  get begun(): boolean {
    return this.#finished !== null;
  }

  readonly onDrain = (task: Task): void => void this.#drainTasks.push(task);

  readonly onStop = (task: Task): void => void this.#stopTasks.unshift(task);

  /** Runs the drain tasks in the order they were added, then the stop tasks in reverse. */
  readonly run = (): Promise<void> => {
    this.#finished ??= this.#runTasks();
    return this.#finished;
  };

  async #runTasks(): Promise<void> {
    for (const task of [...this.#drainTasks, ...this.#stopTasks]) {
      try {
        await task();
      } catch (error) {
        this.#log.error({ err: error }, "a step of the shutdown failed");
      }
    }
  }
}
