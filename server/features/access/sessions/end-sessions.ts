import type { Actor } from "../../../contract/events.ts";
import type { Prisma, Transaction } from "../../../platform/store/types.ts";

type Reason =
  | "signed_out"
  | "password_changed"
  | "member_removed"
  | "admin_recovered"
  | "provider_signed_out"
  | "identity_unlinked";

/** Deletes the matching sessions, and logs each in the given workspace. */
export async function endSessions(
  tx: Transaction,
  where: Prisma.SessionWhereInput,
  { workspaceId, reason, actor }: { workspaceId: string; reason: Reason; actor: Actor },
): Promise<void> {
  const sessions = await tx.db.session.findMany({ where });
  await tx.db.session.deleteMany({ where });
  for (const { id, user_id } of sessions) {
    tx.emit(workspaceId, "session.ended", { session_id: id, user_id, reason }, actor);
  }
}
