import type { NewOidcProvider, OidcProvider, OidcProviderChange } from "../../../server/contract/oidc.ts";
import type { CallOptions, Requester } from "../rest/http.ts";
import { type Listing, listing, type PageQuery } from "../rest/listing.ts";
import { path } from "../rest/path.ts";

export interface OidcProviders {
  list(query?: PageQuery, options?: CallOptions): Listing<OidcProvider>;
  get(id: string, options?: CallOptions): Promise<OidcProvider>;
  /** Reads the issuer's discovery document. Register the reply's `redirect_uri` with the provider. */
  create(body: NewOidcProvider, options?: CallOptions): Promise<OidcProvider>;
  /** Disabling a provider ends the sessions that it made, as deleting it does. */
  update(id: string, body: OidcProviderChange, options?: CallOptions): Promise<OidcProvider>;
  delete(id: string, options?: CallOptions): Promise<void>;
}

export function oidcProviders(request: Requester): OidcProviders {
  return {
    list: (query, options) => listing(request, "/oidc/providers", query, options),
    get: (id, options) => request("GET", path`/oidc/providers/${id}`, options),
    create: (body, options) => request("POST", "/oidc/providers", { ...options, body }),
    update: (id, body, options) => request("PATCH", path`/oidc/providers/${id}`, { ...options, body }),
    delete: (id, options) => request("DELETE", path`/oidc/providers/${id}`, options),
  };
}
