import { ANONYMOUS_ACTOR } from "../../../contract/events.ts";
import type { ProblemError } from "../../../platform/problem.ts";
import type { User } from "../../../platform/store/models.ts";
import type { Db } from "../../../platform/store/types.ts";
import { KnownRefusal } from "../refusals/refusal.ts";
import type { CredentialRow } from "./read-credentials.ts";

/** A refusal is logged in the caller's own workspace, never in the one that they asked for. */
export function refuseUser(
  problem: ProblemError,
  { id, email }: User,
  home: { workspaceId: string } | null,
): KnownRefusal {
  return new KnownRefusal(problem, {
    workspaceId: home?.workspaceId ?? null,
    actor: { kind: "operator", id, name: email },
  });
}

export async function refuseCredential(
  db: Db,
  problem: ProblemError,
  { workspace_id: workspaceId, agent, user_id }: CredentialRow,
): Promise<KnownRefusal> {
  const user = user_id && (await db.user.findUnique({ where: { id: user_id } }));
  if (user) return refuseUser(problem, user, { workspaceId });
  return new KnownRefusal(problem, {
    workspaceId,
    actor: agent ? { kind: "agent", id: agent.id, name: agent.slug } : ANONYMOUS_ACTOR,
  });
}
