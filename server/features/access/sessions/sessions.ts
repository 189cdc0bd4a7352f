import type { Session } from "../../../contract/access.ts";
import type { Context } from "../../../platform/context.ts";
import { newId } from "../../../platform/ids.ts";
import { actorOf, type Principal } from "../../../platform/principal.ts";
import { forbidden, ProblemError } from "../../../platform/problem.ts";
import { INSTANCE_LOCK, type Store } from "../../../platform/store/types.ts";
import { callerOf, describeCaller } from "../callers/caller.ts";
import { findSeat, resolveCaller } from "../callers/resolve.ts";
import type { Gate } from "../gate.ts";
import { unauthorized } from "../problems.ts";
import { asAddress } from "../refusals/client-address.ts";
import { hashToken, newToken } from "../tokens.ts";
import { endSessions } from "./end-sessions.ts";

export const SESSION_SECONDS = 7 * 24 * 60 * 60;

const WRONG_SIGN_IN = "The email or the password is wrong";

/** Signing in and out, and changing a password. */
export class Sessions {
  readonly #store: Store;
  readonly #gate: Gate;

  constructor({ store }: Context, gate: Gate) {
    this.#store = store;
    this.#gate = gate;
  }

  async signIn(
    email: string,
    password: string,
    address: string,
  ): Promise<{ session: Session; token: string }> {
    const user = await this.#gate.checkPassword(email, password, address);
    if (!user) throw unauthorized(WRONG_SIGN_IN);
    const seat = await findSeat(this.#store.db, user);
    if (!seat) throw forbidden("This account is not a member of any workspace");

    return this.#store.lane.write([INSTANCE_LOCK, seat.workspaceId], async (tx) => {
      // The password may have been changed while it was being checked.
      const unchanged = await tx.db.user.count({ where: { id: user.id, password_hash: user.password_hash } });
      if (!unchanged) throw unauthorized(WRONG_SIGN_IN);

      const id = newId();
      const token = newToken("cbs");
      const expiresAt = new Date(tx.now.getTime() + SESSION_SECONDS * 1000);
      await tx.db.session.deleteMany({ where: { expires_at: { lte: tx.now } } });
      await tx.db.session.create({
        data: {
          id,
          user_id: user.id,
          token_hash: hashToken(token),
          created_at: tx.now,
          expires_at: expiresAt,
        },
      });
      const caller = await resolveCaller(tx.db, { kind: "session", id }, seat.workspaceId, tx.now.getTime());
      const expires_at = expiresAt.toISOString();
      tx.emit(
        seat.workspaceId,
        "session.created",
        { session_id: id, user_id: user.id, expires_at, address: asAddress(address) },
        actorOf(caller),
      );
      return { session: { id, expires_at, ...describeCaller(caller) }, token };
    });
  }

  async signOut(principal: Principal): Promise<void> {
    const { proof, workspaceId } = callerOf(principal);
    if (proof.kind !== "session") {
      throw new ProblemError(404, "not_found", "This request has an access token, and no session to end");
    }
    await this.#store.lane.write(workspaceId, (tx) =>
      endSessions(tx, { id: proof.id }, { workspaceId, reason: "signed_out", actor: actorOf(principal) }),
    );
  }

  /** Also ends the user's other sessions. */
  async changePassword(
    principal: Principal,
    current: string,
    password: string,
    address: string,
  ): Promise<void> {
    const wrong = forbidden("current_password: is wrong");
    const user = await this.#gate.checkPassword(principal.name, current, address);
    if (!user) throw wrong;
    const password_hash = await this.#gate.passwords.hash(password);

    await this.#gate.callers.write(
      principal,
      async (tx, caller) => {
        const { id, workspaceId, proof } = caller;
        const where = { id, password_hash: user.password_hash };
        const { count } = await tx.db.user.updateMany({ where, data: { password_hash } });
        if (count === 0) throw wrong;
        const actor = actorOf(caller);
        tx.emit(workspaceId, "password.changed", { user_id: id }, actor);
        await endSessions(
          tx,
          { user_id: id, id: { not: proof.id } },
          { workspaceId, reason: "password_changed", actor },
        );
      },
      [INSTANCE_LOCK],
    );
  }
}
