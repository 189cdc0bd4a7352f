import { z } from "zod";
import { createdCredential, credential, credentialQuery, newCredential } from "../../../contract/access.ts";
import { idParams, pageOf } from "../../../contract/primitives.ts";
import type { Context } from "../../../platform/context.ts";
import type { Gate } from "../gate.ts";
import { createCredential, listCredentials, revokeCredential } from "./credentials.ts";

const tags = ["Credentials"];
// Every operator looks after their own. Other people's and agents' are checked one by one.
const config = { access: { role: "viewer" } } as const;

export function credentialRoutes({ api, store }: Context, { callers }: Gate): void {
  api.get(
    "/credentials",
    {
      config,
      schema: {
        tags,
        summary: "List credentials",
        querystring: credentialQuery,
        response: { 200: pageOf(credential) },
      },
    },
    ({ principal, query }) => listCredentials(store.db, principal, query),
  );

  api.post(
    "/credentials",
    {
      config,
      schema: {
        tags,
        summary: "Create an access token",
        body: newCredential,
        response: { 201: createdCredential },
      },
    },
    async ({ principal, body }, reply) => {
      const created = await callers.write(principal, (tx, caller) => createCredential(tx, caller, body));
      return reply.code(201).send(created);
    },
  );

  api.delete(
    "/credentials/:id",
    {
      config,
      schema: { tags, summary: "Revoke a credential", params: idParams, response: { 204: z.undefined() } },
    },
    async ({ principal, params }, reply) => {
      await callers.write(principal, (tx, caller) => revokeCredential(tx, caller, params.id));
      return reply.code(204).send();
    },
  );
}
