import type { Sql } from "./sql.ts";
import type { Db, Transaction } from "./types.ts";

/** A class, because V8 would keep the getters of a literal, and with them the batch, until a full collection. */
class Loan implements Transaction {
  readonly now: Date;
  #tx: Transaction | null;

  constructor(tx: Transaction) {
    this.now = tx.now;
    this.#tx = tx;
  }

  get db(): Db {
    return this.#open().db;
  }

  get sql(): Sql {
    return this.#open().sql;
  }

  readonly emit: Transaction["emit"] = (workspaceId, type, data, actor) =>
    this.#open().emit(workspaceId, type, data, actor);
  readonly headOf: Transaction["headOf"] = (workspaceId) => this.#open().headOf(workspaceId);
  readonly announce: Transaction["announce"] = (workspaceId, type, data) =>
    this.#open().announce(workspaceId, type, data);
  readonly afterCommit: Transaction["afterCommit"] = (task) => this.#open().afterCommit(task);

  end(): void {
    this.#tx = null;
  }

  #open(): Transaction {
    if (!this.#tx) throw new Error("A write used its transaction after it had ended");
    return this.#tx;
  }
}

/**
 * Gives `work` the transaction until it settles. A branch that outlives it, as after a failed `Promise.all`,
 * would otherwise write under the next write's savepoint and be committed with it.
 */
export async function lend<Result>(
  tx: Transaction,
  work: (tx: Transaction) => Promise<Result>,
): Promise<Result> {
  const loan = new Loan(tx);
  try {
    return await work(loan);
  } finally {
    loan.end();
  }
}
