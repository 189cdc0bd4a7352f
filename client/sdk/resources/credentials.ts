import type { CreatedCredential, Credential, NewCredential } from "../../../server/contract/access.ts";
import type { CallOptions, Requester } from "../rest/http.ts";
import { type Listing, listing, type PageQuery } from "../rest/listing.ts";
import { path } from "../rest/path.ts";

export type CredentialQuery = PageQuery & { service_agent_id?: string };

export interface Credentials {
  list(query?: CredentialQuery, options?: CallOptions): Listing<Credential>;
  create(body: NewCredential, options?: CallOptions): Promise<CreatedCredential>;
  revoke(id: string, options?: CallOptions): Promise<void>;
}

export function credentials(request: Requester): Credentials {
  return {
    list: (query, options) => listing(request, "/credentials", query, options),
    create: (body, options) => request("POST", "/credentials", { ...options, body }),
    revoke: (id, options) => request("DELETE", path`/credentials/${id}`, options),
  };
}
