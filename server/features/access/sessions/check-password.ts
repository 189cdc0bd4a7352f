import type { Context } from "../../../platform/context.ts";
import type { User } from "../../../platform/store/models.ts";
import type { Passwords } from "./passwords.ts";
import { SignInThrottle } from "./throttle.ts";

/** Resolves to the account if the password is its own, and to null if not. Throws 429 after too many misses. */
export type CheckPassword = (email: string, password: string, address: string) => Promise<User | null>;

/** Every route that tests a password shares this, so that none offers more guesses than signing in does. */
export function createCheckPassword(
  { store, clock, cluster }: Pick<Context, "store" | "clock" | "cluster">,
  passwords: Passwords,
): CheckPassword {
  const throttle = new SignInThrottle(clock, cluster);
  return (email, password, address) =>
    throttle.attempt(email, address, async () => {
      const user = await store.db.user.findUnique({ where: { email } });
      return (await passwords.matches(password, user?.password_hash)) ? user : null;
    });
}
