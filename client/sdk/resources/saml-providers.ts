import type { NewSamlProvider, SamlProvider, SamlProviderChange } from "../../../server/contract/saml.ts";
import type { CallOptions, Requester } from "../rest/http.ts";
import { type Listing, listing, type PageQuery } from "../rest/listing.ts";
import { path } from "../rest/path.ts";

const ALL = "/admin/saml/providers";

export interface SamlProviders {
  list(query?: PageQuery, options?: CallOptions): Listing<SamlProvider>;
  get(id: string, options?: CallOptions): Promise<SamlProvider>;
  /**
   * The reply's `sp` has the addresses to enter at the identity provider.
   *
   * @example const { sp } = await client.samlProviders.create({ name, entity_id, sso_url, x509_cert_pem });
   */
  create(body: NewSamlProvider, options?: CallOptions): Promise<SamlProvider>;
  update(id: string, body: SamlProviderChange, options?: CallOptions): Promise<SamlProvider>;
  /** The sessions that it made last until they expire. */
  delete(id: string, options?: CallOptions): Promise<void>;
}

export function samlProviders(request: Requester): SamlProviders {
  return {
    list: (query, options) => listing(request, ALL, query, options),
    get: (id, options) => request("GET", ALL + path`/${id}`, options),
    create: (body, options) => request("POST", ALL, { ...options, body }),
    update: (id, body, options) => request("PATCH", ALL + path`/${id}`, { ...options, body }),
    delete: (id, options) => request("DELETE", ALL + path`/${id}`, options),
  };
}
