import { setTimeout as sleep } from "node:timers/promises";
import type { Logger } from "pino";

type Task = () => unknown;

/** Collects what must be undone, and undoes it once. A task that fails keeps no other from running. */
export class Shutdown {
  readonly #log: Logger;
  readonly #drainTasks: Task[] = [];
  readonly #stopTasks: Task[] = [];
  #finished: Promise<void> | null = null;
  #announced = false;

  constructor(log: Logger) {
    this.#log = log;
  }

  get begun(): boolean {
    return this.#announced || this.#finished !== null;
  }

  readonly onDrain = (task: Task): void => void this.#drainTasks.push(task);

  readonly onStop = (task: Task): void => void this.#stopTasks.unshift(task);

  /** Counts as begun, which fails `/readyz`, but serves for `noticeMs` more so that a proxy can turn away. */
  async runAfterNotice(noticeMs: number): Promise<void> {
    this.#announced = true;
    await sleep(noticeMs);
    await this.run();
  }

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
