import type { ApplyOptions, Blueprint, BlueprintResult } from "../../../server/contract/blueprints.ts";
import type { CallOptions, Requester } from "../rest/http.ts";

export interface Blueprints {
  /**
   * Creates or updates the workspace that the blueprint names, wholly or not at all.
   *
   * @example const { actions } = await client.blueprints.apply({ name: "plant-4" }, { dry_run: true });
   */
  apply(blueprint: Blueprint, query?: ApplyOptions, options?: CallOptions): Promise<BlueprintResult>;
  /** The client's workspace, without secrets. */
  export(options?: CallOptions): Promise<Blueprint>;
}

export function blueprints(request: Requester): Blueprints {
  return {
    apply: (body, query, options) => request("POST", "/blueprints/apply", { ...options, query, body }),
    export: (options) => request("GET", "/blueprints/export", options),
  };
}
