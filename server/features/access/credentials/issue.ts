import type { CreatedCredential, Credential, Scope } from "../../../contract/access.ts";
import type { Actor } from "../../../contract/events.ts";
import { newId } from "../../../platform/ids.ts";
import { isoTime } from "../../../platform/iso-time.ts";
import type { Credential as CredentialRow } from "../../../platform/store/models.ts";
import type { Table } from "../../../platform/store/sql.ts";
import type { Prisma, Transaction } from "../../../platform/store/types.ts";
import { hashToken, newToken } from "../tokens.ts";

export type Terms = Pick<CredentialRow, "workspace_id" | "name"> &
  Partial<Pick<Credential, "kind" | "public_key">> &
  ({ user_id: string; confined?: boolean } | { agent_id: string }) & {
    scopes?: Scope[];
    expires_at?: Date | null;
  };

export function toCredential(row: CredentialRow): Credential {
  return {
    id: row.id,
    name: row.name,
    kind: row.kind as Credential["kind"],
    public_key: row.public_key,
    replaced_by: row.replaced_by,
    user_id: row.user_id,
    service_agent_id: row.agent_id,
    scopes: row.scopes === null ? null : (JSON.parse(row.scopes) as Scope[]),
    created_at: isoTime(row.created_at),
    expires_at: isoTime(row.expires_at),
    revoked_at: isoTime(row.revoked_at),
  };
}

export async function issueCredential(
  tx: Transaction,
  terms: Terms,
  actor: Actor,
): Promise<CreatedCredential> {
  const token = newToken("cb");
  const row = await tx.db.credential.create({
    data: {
      ...terms,
      id: newId(),
      token_hash: hashToken(token),
      scopes: terms.scopes ? JSON.stringify([...new Set(terms.scopes)]) : null,
      created_at: tx.now,
    },
  });
  const credential = toCredential(row);
  const { id, name, kind, public_key, user_id, service_agent_id, scopes, expires_at } = credential;
  const data = { credential_id: id, name, kind, public_key, user_id, service_agent_id, scopes, expires_at };
  tx.emit(row.workspace_id, "credential.created", data, actor);
  return { ...credential, access_token: token };
}

export function liveAt(now: number): Prisma.CredentialWhereInput {
  return { revoked_at: null, OR: [{ expires_at: null }, { expires_at: { gt: new Date(now) } }] };
}

/** How an event names a credential and its holder. */
export function namesOf({ id, name, kind, user_id, agent_id }: CredentialRow): object {
  return { credential_id: id, name, kind, user_id, service_agent_id: agent_id };
}

const REVOCATIONS: Table<Pick<CredentialRow, "id" | "revoked_at">> = {
  name: "credentials",
  columns: { id: "text", revoked_at: "time" },
};

/** Revokes those that are not revoked yet. Their workspaces must be locked. */
export async function revokeCredentials(tx: Transaction, rows: CredentialRow[], actor: Actor): Promise<void> {
  const live = rows.filter(({ revoked_at }) => !revoked_at);
  await tx.sql.update(
    REVOCATIONS,
    live.map(({ id }) => ({ id, revoked_at: tx.now })),
  );
  for (const row of live) tx.emit(row.workspace_id, "credential.revoked", namesOf(row), actor);
}
