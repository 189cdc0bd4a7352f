import type { PrincipalKind, Role, Scope } from "../contract/access.ts";
import type { Actor } from "../contract/events.ts";
import { forbidden } from "./problem.ts";

/** Who is calling, and in which workspace. The same for a request and for a socket. */
export interface Principal {
  /** The user's or the agent's id. */
  readonly id: string;
  /** `system` is a plugin, which issues commands but makes no request and has no socket. */
  readonly kind: PrincipalKind | "system";
  /** An operator's email or an agent's slug. */
  readonly name: string;
  readonly workspaceId: string;
  /** Null for an agent. */
  readonly role: Role | null;
  readonly scopes: readonly Scope[];
  /** Set if a workspace's sign-in provider vouched for them. Their email then proves nothing anywhere else. */
  readonly confined?: boolean;
}

/** Guards what reaches beyond the caller's workspace, such as their invites. */
export function requireWholeAccount({ confined }: Principal, deed: string): void {
  if (confined)
    throw forbidden(`A sign-in through a workspace's provider cannot ${deed}. Sign in with a password`);
}

export function actorOf({ kind, id, name }: Principal): Actor {
  return { kind, id, name };
}
