import { Gauge, type Registry } from "prom-client";
import type { Db } from "../../platform/store/types.ts";

const STATES = ["held", "queued", "dispatched", "accepted", "running"];

/** Asks the database at each scrape, so that the figure holds after a restart and on every node. */
export function measureCommandQueue(registry: Registry, db: Db): void {
  new Gauge({
    name: "controlbus_command_queue_depth",
    help: "Unfinished agent commands in the whole database. Those that await approval are held.",
    labelNames: ["status"],
    registers: [registry],
    async collect() {
      // Reads only the index of unfinished rows, however long the history is.
      const groups = await db.agentCommand.groupBy({
        by: ["status", "held"],
        where: { completed_at: null },
        _count: true,
      });
      for (const status of STATES) this.set({ status }, 0);
      for (const { status, held, _count } of groups) this.inc({ status: held ? "held" : status }, _count);
    },
  });
}
