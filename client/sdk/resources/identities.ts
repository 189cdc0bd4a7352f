import type { Identity, LinkStart, NewLink, SignInProvider } from "../../../server/contract/sign-in.ts";
import type { CallOptions, Requester } from "../rest/http.ts";
import { type Listing, listing, type PageQuery } from "../rest/listing.ts";
import { path } from "../rest/path.ts";

export interface Identities {
  /** The enabled sign-in providers of every workspace. Needs no token. */
  providers(options?: CallOptions): Promise<SignInProvider[]>;
  /** Admins see everyone's, and others their own. */
  list(query?: PageQuery & { user_id?: string }, options?: CallOptions): Listing<Identity>;
  /** Needs a session made with a password. Send the same browser to the reply's `path`. */
  startLink(body: NewLink, options?: CallOptions): Promise<LinkStart>;
  unlink(id: string, options?: CallOptions): Promise<void>;
}

export function identities(request: Requester): Identities {
  return {
    providers: async (options) =>
      (await request<{ data: SignInProvider[] }>("GET", "/sign_in/providers", options)).data,
    list: (query, options) => listing(request, "/identities", query, options),
    startLink: (body, options) => request("POST", "/me/identities", { ...options, body }),
    unlink: (id, options) => request("DELETE", path`/identities/${id}`, options),
  };
}
