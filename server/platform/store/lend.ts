import type { Transaction } from "./types.ts";

/**
 * Gives `work` the transaction until it settles. A branch that outlives it, as after a failed `Promise.all`,
 * would otherwise write under the next write's savepoint and be committed with it.
 */
export async function lend<Result>(
  tx: Transaction,
  work: (tx: Transaction) => Promise<Result>,
): Promise<Result> {
  let ended = false;
  function open(): Transaction {
    if (ended) throw new Error("A write used its transaction after it had ended");
    return tx;
  }
  try {
    return await work({
      now: tx.now,
      get db() {
        return open().db;
      },
      get sql() {
        return open().sql;
      },
      emit: (workspaceId, type, data, actor) => open().emit(workspaceId, type, data, actor),
      headOf: (workspaceId) => open().headOf(workspaceId),
      announce: (workspaceId, type, data) => open().announce(workspaceId, type, data),
      afterCommit: (task) => open().afterCommit(task),
    });
  } finally {
    ended = true;
  }
}
