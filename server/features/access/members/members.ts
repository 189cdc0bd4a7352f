import type { z } from "zod";
import { type AddedMember, hasRole, type Member, type Role } from "../../../contract/access.ts";
import type { Page, pageQuery } from "../../../contract/primitives.ts";
import { idCursor, toPage } from "../../../platform/http/page.ts";
import { newId } from "../../../platform/ids.ts";
import { actorOf } from "../../../platform/principal.ts";
import { forbidden, notFound, ProblemError } from "../../../platform/problem.ts";
import type { Db, Transaction } from "../../../platform/store/types.ts";
import type { Caller } from "../callers/caller.ts";
import { revokeCredentials } from "../credentials/issue.ts";
import { endSessions } from "../sessions/end-sessions.ts";
import { findAccount, type OfferedPassword } from "./find-account.ts";
import { type MemberRow, seatMember, toMember, WITH_EMAIL } from "./seat-member.ts";

export async function listMembers(
  db: Db,
  workspaceId: string,
  { limit, cursor }: z.infer<typeof pageQuery>,
): Promise<Page<Member>> {
  const rows = await db.membership.findMany({
    where: { workspace_id: workspaceId, user_id: { gt: idCursor(cursor) } },
    include: WITH_EMAIL,
    orderBy: { user_id: "asc" },
    take: limit + 1,
  });
  return toPage(rows, limit, toMember, (row) => row.user_id);
}

export async function addMember(
  tx: Transaction,
  caller: Caller,
  { email, role, password }: { email: string; role: Role; password: OfferedPassword | undefined },
): Promise<AddedMember> {
  requireOwnerFor(role, caller);
  const account = await findAccount(tx, caller, email, password);
  const seat = { workspace_id: caller.workspaceId, user_id: account.id, role, revision: newId() };
  return { ...(await seatMember(tx, seat, actorOf(caller))), account_created: account.created };
}

export async function changeRole(
  tx: Transaction,
  caller: Caller,
  userId: string,
  role: Role,
): Promise<Member> {
  requireOwnerFor(role, caller);
  const row = await findChangeable(tx, caller, userId);
  if (row.role === role) return toMember(row);
  await keepAnOwner(tx, row);

  const { workspace_id, user_id } = row;
  const revision = hasRole(role, row.role as Role) ? row.revision : newId();
  await tx.db.membership.updateMany({ where: { workspace_id, user_id }, data: { role, revision } });
  const data = { user_id, email: row.user.email, role, previous_role: row.role };
  tx.emit(workspace_id, "member.updated", data, actorOf(caller));
  return toMember({ ...row, role });
}

/** Also revokes their credentials here, so that adding them again brings no old token back. */
export async function removeMember(tx: Transaction, caller: Caller, userId: string): Promise<void> {
  const row = await findChangeable(tx, caller, userId);
  await keepAnOwner(tx, row);

  const { workspace_id, user_id } = row;
  const actor = actorOf(caller);
  await tx.db.membership.deleteMany({ where: { workspace_id, user_id } });
  tx.emit(workspace_id, "member.removed", { user_id, email: row.user.email, previous_role: row.role }, actor);

  // The instance admin's access does not rest on membership.
  const user = { id: user_id, is_instance_admin: false };
  await revokeCredentials(tx, await tx.db.credential.findMany({ where: { workspace_id, user } }), actor);
  const withoutWorkspace = { user: { ...user, memberships: { none: {} } } };
  await endSessions(tx, withoutWorkspace, { workspaceId: workspace_id, reason: "member_removed", actor });
}

async function findChangeable(tx: Transaction, caller: Caller, userId: string): Promise<MemberRow> {
  const where = { workspace_id: caller.workspaceId, user_id: userId };
  const row = await tx.db.membership.findFirst({ where, include: WITH_EMAIL });
  if (!row) throw notFound("member");
  requireOwnerFor(row.role, caller);
  return row;
}

function requireOwnerFor(role: string, caller: Caller): void {
  if (role === "owner" && caller.role !== "owner")
    throw forbidden("Only an owner may make or change an owner");
}

async function keepAnOwner(tx: Transaction, { workspace_id, role }: MemberRow): Promise<void> {
  if (role !== "owner" || (await tx.db.membership.count({ where: { workspace_id, role } })) > 1) return;
  throw new ProblemError(409, "last_owner", "This is the workspace's only owner; make another one first");
}
