import { SYSTEM_ACTOR } from "../../contract/events.ts";
import type { Context } from "../../platform/context.ts";
import type { CommandsPort } from "../commands/port.ts";

const REASON = "The store was restored from a backup, and this command may have ended since";

/**
 * What a backup holds as unfinished may since have run or been cancelled. The first start after a restore
 * cancels it before any agent can connect, so that nothing is sent a second time.
 */
export function mountRestore({ store, log, onStart }: Context, commands: CommandsPort): void {
  onStart(async () => {
    for (const { workspace_id, seq } of await store.db.pendingRestore.findMany()) {
      const unfinished = await store.db.command.findMany({
        where: { workspace_id, seq: { lte: seq }, finished_at: null },
        select: { id: true },
      });
      await Promise.all(
        unfinished.map(({ id }) =>
          store.lane.write(workspace_id, async (tx) => {
            // Cancelling one command of a mission ends its others.
            if (await tx.db.command.count({ where: { id, finished_at: null } }))
              await commands.cancel(tx, workspace_id, id, REASON, SYSTEM_ACTOR);
          }),
        ),
      );
      await store.lane.write(workspace_id, (tx) =>
        tx.db.pendingRestore.deleteMany({ where: { workspace_id } }),
      );
      if (unfinished.length > 0)
        log.warn({ workspace_id, count: unfinished.length }, "cancelled the backup's unfinished commands");
    }
  });
}
