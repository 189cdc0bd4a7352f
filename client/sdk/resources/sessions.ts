import type { Session } from "../../../server/contract/access.ts";
import type { CallOptions, Requester } from "../rest/http.ts";

export interface Sessions {
  /** Signs in. A browser keeps the cookie. */
  create(body: { email: string; password: string }, options?: CallOptions): Promise<Session>;
  /** Signs out. */
  delete(options?: CallOptions): Promise<void>;
  changePassword(body: { current_password: string; password: string }, options?: CallOptions): Promise<void>;
}

export function sessions(request: Requester): Sessions {
  return {
    create: (body, options) => request("POST", "/sessions", { ...options, body }),
    delete: (options) => request("DELETE", "/sessions", options),
    changePassword: (body, options) => request("PUT", "/me/password", { ...options, body }),
  };
}
