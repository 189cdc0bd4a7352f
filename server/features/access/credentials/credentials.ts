import type { z } from "zod";
import {
  type CreatedCredential,
  type Credential,
  type credentialQuery,
  hasRole,
  type newCredential,
  type Scope,
} from "../../../contract/access.ts";
import type { Page } from "../../../contract/primitives.ts";
import { idCursor, toPage } from "../../../platform/http/page.ts";
import { actorOf, type Principal } from "../../../platform/principal.ts";
import { forbidden, invalid, notFound } from "../../../platform/problem.ts";
import type { Db, Transaction } from "../../../platform/store/types.ts";
import type { Caller } from "../callers/caller.ts";
import { findSeat } from "../callers/resolve.ts";
import { issueCredential, revokeCredentials, toCredential } from "./issue.ts";

const LAST_STORABLE_TIME = Date.parse("9999-12-31T23:59:59.999Z");

/** Admins see all of the workspace's credentials, and others their own. */
export async function listCredentials(
  db: Db,
  { id, role, workspaceId }: Principal,
  { limit, cursor, service_agent_id }: z.infer<typeof credentialQuery>,
): Promise<Page<Credential>> {
  const rows = await db.credential.findMany({
    where: {
      workspace_id: workspaceId,
      user_id: hasRole(role, "admin") ? undefined : id,
      agent_id: service_agent_id,
      id: { gt: idCursor(cursor) },
    },
    orderBy: { id: "asc" },
    take: limit + 1,
  });
  return toPage(rows, limit, toCredential, (row) => row.id);
}

export async function createCredential(
  tx: Transaction,
  caller: Caller,
  { name, service_agent_id, scopes, expires_at }: z.infer<typeof newCredential>,
): Promise<CreatedCredential> {
  const workspace_id = caller.workspaceId;
  const terms = { workspace_id, name, scopes, expires_at: chooseExpiry(caller, expires_at, tx.now) };
  if (!service_agent_id)
    return issueCredential(tx, { ...terms, user_id: caller.id, confined: caller.confined }, actorOf(caller));

  if (!hasRole(caller.role, "admin"))
    throw forbidden("service_agent_id: an agent's credential needs the role admin");
  const agent = await tx.db.agent.findFirst({ where: { id: service_agent_id, workspace_id } });
  if (!agent) throw notFound("agent");
  const held = JSON.parse(agent.scopes) as Scope[];
  const beyond = scopes?.find((scope) => !held.includes(scope));
  if (beyond) throw invalid(`scopes: the agent does not have ${beyond}`);
  return issueCredential(tx, { ...terms, agent_id: agent.id }, actorOf(caller));
}

/** A credential never outlives the one that made it. A session sets no such bound: it proves a password. */
function chooseExpiry(caller: Caller, wanted: string | null | undefined, now: Date): Date | null {
  const latest = caller.proof.kind === "credential" ? caller.expiresAt : Infinity;
  if (!wanted) return latest === Infinity ? null : new Date(latest);
  const time = Date.parse(wanted);
  if (time <= now.getTime()) throw invalid("expires_at: must be in the future");
  if (time > LAST_STORABLE_TIME) throw invalid("expires_at: must be before the year 10000");
  if (time > latest) {
    throw invalid(
      `expires_at: must not be after ${new Date(latest).toISOString()}, when the calling credential expires`,
    );
  }
  return new Date(time);
}

export async function revokeCredential(tx: Transaction, caller: Caller, id: string): Promise<void> {
  const row = await tx.db.credential.findFirst({
    where: { id, workspace_id: caller.workspaceId },
    include: { user: true },
  });
  if (!row) throw notFound("credential");
  if (row.user_id !== caller.id) {
    const holder = row.user && (await findSeat(tx.db, row.user, caller.workspaceId));
    const needed = holder?.role === "owner" ? "owner" : "admin";
    if (!hasRole(caller.role, needed)) throw forbidden(`Revoking this credential needs the role ${needed}`);
  }
  await revokeCredentials(tx, [row], actorOf(caller));
}
