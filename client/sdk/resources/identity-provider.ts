import type {
  IdentityProvider,
  IdentityProviderChange,
  TokenValidation,
} from "../../../server/contract/identity-provider.ts";
import type { CallOptions, Requester } from "../rest/http.ts";

export interface IdentityProviderResource {
  /** Rejects with `not_found` while there is none. */
  get(options?: CallOptions): Promise<IdentityProvider>;
  /** A change disconnects the agents that came in through the provider, until they show a token again. */
  set(body: IdentityProviderChange, options?: CallOptions): Promise<IdentityProvider>;
  delete(options?: CallOptions): Promise<void>;
  validateToken(token: string, options?: CallOptions): Promise<TokenValidation>;
}

export function identityProvider(request: Requester): IdentityProviderResource {
  return {
    get: (options) => request("GET", "/identity_provider", options),
    set: (body, options) => request("PUT", "/identity_provider", { ...options, body }),
    delete: (options) => request("DELETE", "/identity_provider", options),
    validateToken: (token, options) =>
      request("POST", "/identity_provider/validate_token", { ...options, body: { token } }),
  };
}
