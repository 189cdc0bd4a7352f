import type { PrincipalKind, Role, Scope } from "../contract/access.ts";
import type { Actor } from "../contract/events.ts";

/** Who is calling, and in which workspace. The same for a request and for a socket. */
export interface Principal {
  /** The user's or the agent's id. */
  readonly id: string;
  readonly kind: PrincipalKind;
  /** An operator's email or an agent's slug. */
  readonly name: string;
  readonly workspaceId: string;
  /** Null for an agent. */
  readonly role: Role | null;
  readonly scopes: readonly Scope[];
}

export function actorOf({ kind, id, name }: Principal): Actor {
  return { kind, id, name };
}
