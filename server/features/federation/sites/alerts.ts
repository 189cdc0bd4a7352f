import type { z } from "zod";
import { type SiteAlert, siteAlert, type siteQuery } from "../../../contract/federation.ts";
import type { Page } from "../../../contract/primitives.ts";
import { idCursor, toPage } from "../../../platform/http/page.ts";
import { newId } from "../../../platform/ids.ts";
import type { SiteEvent } from "../../../platform/store/models.ts";
import type { Db } from "../../../platform/store/types.ts";

const raised = siteAlert.omit({ origin: true, status: true, created_at: true });
const named = siteAlert.pick({ alert_id: true });

/** Keeps each site's open alerts, from its events. They outlast the pruning of those events. */
export async function followAlerts(db: Db, events: SiteEvent[]): Promise<void> {
  for (const { workspace_id, origin, type, data, occurred_at } of events) {
    if (!type.startsWith("fleet_alert.")) continue;
    const told: unknown = JSON.parse(data);
    const alert_id = named.safeParse(told).data?.alert_id;
    if (!alert_id) continue;
    const where = { workspace_id, origin, alert_id };
    if (type === "fleet_alert.resolved") await db.siteAlert.deleteMany({ where });
    if (type === "fleet_alert.acknowledged")
      await db.siteAlert.updateMany({ where, data: { status: "acknowledged" } });
    const alert = type === "fleet_alert.created" && raised.safeParse(told).data;
    if (!alert) continue;
    await db.siteAlert.upsert({
      where: { workspace_id_origin_alert_id: where },
      create: { id: newId(), ...where, ...alert, status: "active", created_at: occurred_at },
      update: {},
    });
  }
}

export async function listAlerts(
  db: Db,
  workspace_id: string,
  { origin, limit, cursor }: z.infer<typeof siteQuery>,
): Promise<Page<SiteAlert>> {
  const rows = await db.siteAlert.findMany({
    where: { workspace_id, origin, id: { lt: idCursor(cursor) } },
    orderBy: { id: "desc" },
    take: limit + 1,
  });
  return toPage(
    rows,
    limit,
    (row) => ({ ...row, created_at: row.created_at.toISOString() }),
    ({ id }) => id,
  );
}
