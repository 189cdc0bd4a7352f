import type { FastifyRequest } from "fastify";
import { ProblemError } from "../../platform/problem.ts";

/** Turns a route's `rawBody` into the fields of its form. A file counts as its text. */
export async function readForm(request: FastifyRequest): Promise<void> {
  const headers = { "content-type": request.headers["content-type"] ?? "" };
  const form = await new Response(request.body as Uint8Array<ArrayBuffer>, { headers })
    .formData()
    .catch(() => {
      const detail = "body: must be a form, as application/x-www-form-urlencoded or multipart/form-data";
      throw new ProblemError(400, "unreadable", detail);
    });
  const fields: Record<string, string> = {};
  for (const name of ["SAMLResponse", "SAMLRequest", "RelayState"]) {
    const value = form.get(name);
    if (value !== null) fields[name] = typeof value === "string" ? value : await value.text();
  }
  request.body = fields;
}
