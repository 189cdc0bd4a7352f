import type { CreatedCredential, Credential, NewCredential } from "../../../server/contract/access.ts";
import type {
  CredentialChange,
  NewKey,
  RotatedCredential,
  Rotation,
} from "../../../server/contract/credential-changes.ts";
import type { CallOptions, Requester } from "../rest/http.ts";
import { type Listing, listing, type PageQuery } from "../rest/listing.ts";
import { path } from "../rest/path.ts";

export type CredentialQuery = PageQuery & { service_agent_id?: string };

export interface Credentials {
  list(query?: CredentialQuery, options?: CallOptions): Listing<Credential>;
  create(body: NewCredential, options?: CallOptions): Promise<CreatedCredential>;
  addKey(body: NewKey, options?: CallOptions): Promise<Credential>;
  update(id: string, body: CredentialChange, options?: CallOptions): Promise<Credential>;
  /** Makes a credential like this one, which still works for `overlap_seconds`. */
  rotate(id: string, body?: Rotation, options?: CallOptions): Promise<RotatedCredential>;
  revoke(id: string, options?: CallOptions): Promise<void>;
}

export function credentials(request: Requester): Credentials {
  return {
    list: (query, options) => listing(request, "/credentials", query, options),
    create: (body, options) => request("POST", "/credentials", { ...options, body }),
    addKey: (body, options) => request("POST", "/agent_keys", { ...options, body }),
    update: (id, body, options) => request("PATCH", path`/credentials/${id}`, { ...options, body }),
    rotate: (id, body, options) => request("POST", path`/credentials/${id}/rotate`, { ...options, body }),
    revoke: (id, options) => request("DELETE", path`/credentials/${id}`, options),
  };
}
