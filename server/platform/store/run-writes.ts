import type { Attempt, Batch } from "./batch.ts";
import type { GroupWork } from "./types.ts";

export interface Write {
  workspaceIds: readonly string[];
  work: GroupWork<unknown, unknown>;
  input: unknown;
  outcome: Attempt<unknown> | null;
  resolve(value: unknown): void;
  reject(error: unknown): void;
}

/** Runs the writes in the batch, and gives each its outcome. Rejects only if the whole batch is lost. */
export async function runWrites(batch: Batch, writes: Write[]): Promise<void> {
  for (const group of neighbours(writes)) await runGroup(batch, group);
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
