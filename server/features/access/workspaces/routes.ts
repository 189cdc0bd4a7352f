import { newWorkspace, workspace } from "../../../contract/access.ts";
import { pageOf, pageQuery } from "../../../contract/primitives.ts";
import type { Context } from "../../../platform/context.ts";
import { newId } from "../../../platform/ids.ts";
import { actorOf } from "../../../platform/principal.ts";
import { callerOf } from "../callers/caller.ts";
import type { Gate } from "../gate.ts";
import { foundWorkspace, listWorkspaces } from "./workspaces.ts";

const tags = ["Workspaces"];

export function workspaceRoutes({ api, store }: Context, { callers }: Gate): void {
  api.get(
    "/workspaces",
    {
      config: { access: { role: "viewer" } },
      schema: {
        tags,
        summary: "List your workspaces",
        querystring: pageQuery,
        response: { 200: pageOf(workspace) },
      },
    },
    ({ principal, query }) => listWorkspaces(store.db, callerOf(principal), query),
  );

  api.post(
    "/workspaces",
    {
      config: { access: { role: "viewer" } },
      schema: {
        tags,
        summary: "Create a workspace that you own",
        body: newWorkspace,
        response: { 201: workspace },
      },
    },
    async ({ principal, body: { name } }, reply) => {
      const id = newId();
      const { proof } = callerOf(principal);
      // This revision lets the calling credential reach the workspace, until its user is demoted or removed.
      const owner = { user_id: principal.id, revision: proof.kind === "credential" ? proof.id : newId() };
      const created = await callers.write(
        principal,
        (tx) => foundWorkspace(tx, { id, name }, owner, actorOf(principal)),
        [id],
      );
      return reply.code(201).send(created);
    },
  );
}
