import { useEffect, useState } from "react";
import type { SignInProvider } from "../../../server/contract/sign-in.ts";
import { createClient } from "../../sdk/index.ts";

/** One for each enabled provider. Each leads back to the address that is open now. */
export function ProviderButtons() {
  const [providers, setProviders] = useState<SignInProvider[]>([]);
  useEffect(() => {
    // The password form says so if the server is out of reach.
    createClient({ url: location.origin })
      .identities.providers()
      .then(setProviders, () => {});
  }, []);
  if (providers.length === 0) return null;

  // A link into a workspace offers its own providers, if it has any.
  const own = providers.filter(({ workspace_id }) => location.pathname.startsWith(`/w/${workspace_id}`));
  const query = new URLSearchParams({ relay: location.pathname + location.search });
  return (
    <nav className="stack" aria-label="Sign-in providers">
      {(own.length > 0 ? own : providers).map(({ id, name, start_path }) => (
        <a key={id} className="button" href={`${start_path}?${query}`}>
          <span className="truncate">Sign in with {name}</span>
        </a>
      ))}
    </nav>
  );
}
