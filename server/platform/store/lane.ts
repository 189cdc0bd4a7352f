import type { Logger } from "pino";
import type { Clock } from "../clock.ts";
import type { BusEvent } from "../events/bus-event.ts";
import { unavailable } from "../problem.ts";
import { type Attempt, Batch } from "./batch.ts";
import type { Engine } from "./engine.ts";
import type { GroupWork, Lane, Transaction } from "./types.ts";

/** Bounds how long one batch keeps the event loop and the log heads. */
const MAX_BATCH = 512;

interface Write {
  workspaceIds: readonly string[];
  work: GroupWork<unknown, unknown>;
  input: unknown;
  outcome: Attempt<unknown> | null;
  resolve(value: unknown): void;
  reject(error: unknown): void;
}

interface LaneOptions {
  engine: Engine;
  clock: Clock;
  log: Logger;
  publish(event: BusEvent): void;
}

/** Runs writes one batch at a time: those that arrive together share a transaction and an fsync. */
export class WriteLane implements Lane {
  /** Whether the last batch could not be committed. */
  failing = false;
  readonly #options: LaneOptions;
  readonly #waiting: Write[] = [];
  #draining: Promise<void> | null = null;
  #stopped = false;

  constructor(options: LaneOptions) {
    this.#options = options;
  }

  write<Result>(
    workspaceIds: string | readonly string[],
    work: (tx: Transaction) => Promise<Result>,
  ): Promise<Result> {
    return this.#enqueue([workspaceIds].flat(), async (tx) => [await work(tx)], null);
  }

  grouped<Input, Result>(
    work: GroupWork<Input, Result>,
  ): (workspaceId: string, input: Input) => Promise<Result> {
    return (workspaceId, input) => this.#enqueue([workspaceId], work, input);
  }

  /** Finishes the writes that were taken, and refuses any more. */
  async stop(): Promise<void> {
    this.#stopped = true;
    await this.#draining;
  }

  #enqueue<Input, Result>(
    workspaceIds: string[],
    work: GroupWork<Input, Result>,
    input: Input,
  ): Promise<Result> {
    if (this.#stopped) return Promise.reject(unavailable("The server is shutting down"));
    return new Promise((resolve, reject) => {
      this.#waiting.push({
        workspaceIds,
        work: work as Write["work"],
        input,
        outcome: null,
        resolve,
        reject,
      });
      this.#draining ??= this.#drain();
    });
  }

  async #drain(): Promise<void> {
    while (this.#waiting.length > 0) {
      // Lets the rest of this turn's input join the batch, and the last batch's replies leave.
      await new Promise(setImmediate);
      await this.#runBatch(this.#waiting.splice(0, MAX_BATCH));
    }
    this.#draining = null;
  }

  async #runBatch(writes: Write[]): Promise<void> {
    const { engine, clock, log } = this.#options;
    let batch: Batch;
    try {
      const heads = await engine.begin([...new Set(writes.flatMap((write) => write.workspaceIds))]);
      batch = new Batch(engine, heads, new Date(clock.now()));
      for (const group of neighbours(writes)) await runGroup(batch, group);
      await batch.commit();
    } catch (error) {
      if (!this.failing) log.error({ err: error }, "the database is not taking writes");
      this.failing = true;
      // Fails when the transaction is already gone, which is all that is wanted.
      await engine.execute("ROLLBACK").catch(() => {});
      for (const write of writes) write.reject(unavailable("The database is not taking writes"));
      return;
    }

    if (this.failing) log.info("the database is taking writes again");
    this.failing = false;
    this.#runEffects(batch);
    for (const { outcome, resolve, reject } of writes) {
      if (outcome?.ok) resolve(outcome.value);
      else reject(outcome?.error);
    }
  }

  #runEffects(batch: Batch): void {
    for (const effect of batch.effects) {
      try {
        if (typeof effect === "function") effect();
        else this.#options.publish(effect);
      } catch (error) {
        this.#options.log.error({ err: error }, "a task after a commit failed");
      }
    }
  }
}

/** Splits writes into runs of one kind. Only neighbours are grouped, so no write overtakes another. */
function neighbours(writes: Write[]): Write[][] {
  const groups: Write[][] = [];
  for (const write of writes) {
    const last = groups.at(-1);
    if (last?.[0]?.work === write.work) last.push(write);
    else groups.push([write]);
  }
  return groups;
}

async function runGroup(batch: Batch, group: Write[]): Promise<void> {
  const work = group[0]?.work;
  if (!work) return;
  const attempt = await batch.attempt((tx) =>
    work(
      tx,
      group.map((write) => write.input),
    ),
  );
  if (!attempt.ok && group.length > 1) {
    for (const write of group) await runGroup(batch, [write]);
    return;
  }
  for (const [index, write] of group.entries()) {
    write.outcome = attempt.ok ? { ok: true, value: attempt.value[index] } : attempt;
  }
}
