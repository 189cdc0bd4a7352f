import type { OidcProvider } from "../../contract/oidc.ts";
import { ProblemError } from "../../platform/problem.ts";
import type { Arrival } from "../sign-in/port.ts";

export interface Claims {
  readonly sub: string;
  readonly [claim: string]: unknown;
}

/** Who the claims describe. The email must be believable, because the directory assigns roles by it. */
export function personOf(
  { sub, email, email_verified, name }: Claims,
  rules: Pick<OidcProvider, "allowed_domains" | "trust_unverified_email">,
): Pick<Arrival, "subject" | "email" | "name"> {
  if (typeof email !== "string" || !email) {
    throw new ProblemError(
      403,
      "incomplete_identity",
      "The provider sent no email. Its scopes must include email",
    );
  }
  // Some providers send the flag as text.
  if (email_verified !== true && email_verified !== "true" && !rules.trust_unverified_email) {
    const detail =
      "The provider has not verified your email. Verify it, or ask an admin to set trust_unverified_email";
    throw new ProblemError(403, "email_unverified", detail);
  }
  const domain = email.slice(email.lastIndexOf("@") + 1).toLowerCase();
  if (rules.allowed_domains.length > 0 && !rules.allowed_domains.includes(domain)) {
    throw new ProblemError(403, "domain_not_allowed", "This workspace does not take emails of your domain");
  }
  return { subject: sub, email, name: typeof name === "string" ? name : undefined };
}
