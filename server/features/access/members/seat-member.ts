import type { Member, Role } from "../../../contract/access.ts";
import type { Actor } from "../../../contract/events.ts";
import type { Membership } from "../../../platform/store/models.ts";
import type { Transaction } from "../../../platform/store/types.ts";

export type MemberRow = Membership & { user: { email: string } };

export const WITH_EMAIL = { user: { select: { email: true } } } as const;

export function toMember({ user_id, workspace_id, user, role, created_at }: MemberRow): Member {
  return {
    id: user_id,
    workspace_id,
    email: user.email,
    role: role as Role,
    created_at: created_at.toISOString(),
  };
}

/** Stores and logs a new membership. */
export async function seatMember(
  tx: Transaction,
  seat: Omit<Membership, "created_at">,
  actor: Actor,
): Promise<Member> {
  const member = toMember(
    await tx.db.membership.create({ data: { ...seat, created_at: tx.now }, include: WITH_EMAIL }),
  );
  tx.emit(
    seat.workspace_id,
    "member.added",
    { user_id: member.id, email: member.email, role: member.role },
    actor,
  );
  return member;
}
