import type { z } from "zod";
import type { Role, Workspace } from "../../../contract/access.ts";
import type { Actor } from "../../../contract/events.ts";
import type { Page, pageQuery } from "../../../contract/primitives.ts";
import { idCursor, toPage } from "../../../platform/http/page.ts";
import type { Workspace as WorkspaceRow } from "../../../platform/store/models.ts";
import type { Db, Prisma, Transaction } from "../../../platform/store/types.ts";
import type { Caller } from "../callers/caller.ts";
import { seatMember } from "../members/seat-member.ts";

function toWorkspace({ id, name, created_at }: WorkspaceRow, role: Role): Workspace {
  return { id, name, role, created_at: created_at.toISOString() };
}

/** The workspaces that the caller can name in `X-Workspace-Id`. */
export async function listWorkspaces(
  db: Db,
  caller: Caller,
  { limit, cursor }: z.infer<typeof pageQuery>,
): Promise<Page<Workspace>> {
  const rows = await db.workspace.findMany({
    where: { ...withinReach(caller), id: { gt: idCursor(cursor) } },
    include: { memberships: { where: { user_id: caller.id } } },
    orderBy: { id: "asc" },
    take: limit + 1,
  });
  return toPage(
    rows,
    limit,
    (row) => toWorkspace(row, caller.isInstanceAdmin ? "owner" : (row.memberships[0]?.role as Role)),
    (row) => row.id,
  );
}

function withinReach({ id: user_id, isInstanceAdmin, proof }: Caller): Prisma.WorkspaceWhereInput {
  if (isInstanceAdmin) return {};
  if (proof.kind === "session") return { memberships: { some: { user_id } } };
  return {
    OR: [
      { memberships: { some: { user_id } }, credentials: { some: { id: proof.id } } },
      { memberships: { some: { user_id, revision: proof.id } } },
    ],
  };
}

/** Creates a workspace with its first owner. The write must have locked its id. */
export async function foundWorkspace(
  tx: Transaction,
  workspace: { id: string; name: string; is_default?: boolean },
  owner: { user_id: string; revision: string },
  actor: Actor,
): Promise<Workspace> {
  const row = await tx.db.workspace.create({ data: { ...workspace, created_at: tx.now } });
  tx.emit(row.id, "workspace.created", { name: row.name }, actor);
  await seatMember(tx, { ...owner, workspace_id: row.id, role: "owner" }, actor);
  return toWorkspace(row, "owner");
}
