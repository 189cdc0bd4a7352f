import type { Member, NewWorkspace, Workspace, WorkspaceChange } from "../../../server/contract/access.ts";
import type { WorkspacePolicy, WorkspacePolicyChange } from "../../../server/contract/workspace-policy.ts";
import type { CallOptions, Requester } from "../rest/http.ts";
import { type Listing, listing, type PageQuery } from "../rest/listing.ts";
import { path } from "../rest/path.ts";
import { type Freezing, freezing } from "./freeze.ts";

export interface Workspaces extends Freezing {
  list(query?: PageQuery, options?: CallOptions): Listing<Workspace>;
  get(id: string, options?: CallOptions): Promise<Workspace>;
  create(body: NewWorkspace, options?: CallOptions): Promise<Workspace>;
  update(id: string, body: WorkspaceChange, options?: CallOptions): Promise<Workspace>;
  /** Deletes everything in it, for good. */
  delete(id: string, options?: CallOptions): Promise<void>;
  /** Needs a join token unless the workspace is open. */
  join(id: string, body?: { token?: string }, options?: CallOptions): Promise<Member>;
  leave(id: string, options?: CallOptions): Promise<void>;
  /** Makes a member an owner, and you an admin. */
  transfer(id: string, body: { user_id: string }, options?: CallOptions): Promise<Member>;
  /** The policy of the client's own workspace. */
  getPolicy(options?: CallOptions): Promise<WorkspacePolicy>;
  updatePolicy(body: WorkspacePolicyChange, options?: CallOptions): Promise<WorkspacePolicy>;
}

export function workspaces(request: Requester): Workspaces {
  return {
    ...freezing(request),
    list: (query, options) => listing(request, "/workspaces", query, options),
    get: (id, options) => request("GET", path`/workspaces/${id}`, options),
    create: (body, options) => request("POST", "/workspaces", { ...options, body }),
    update: (id, body, options) => request("PATCH", path`/workspaces/${id}`, { ...options, body }),
    delete: (id, options) => request("DELETE", path`/workspaces/${id}`, options),
    join: (id, body, options) => request("POST", path`/workspaces/${id}/join`, { ...options, body }),
    leave: (id, options) => request("POST", path`/workspaces/${id}/leave`, options),
    transfer: (id, body, options) => request("POST", path`/workspaces/${id}/transfer`, { ...options, body }),
    getPolicy: (options) => request("GET", "/workspace/policy", options),
    updatePolicy: (body, options) => request("PATCH", "/workspace/policy", { ...options, body }),
  };
}
