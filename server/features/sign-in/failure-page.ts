import type { FastifyReply, FastifyRequest } from "fastify";
import { replyWithProblem } from "../../platform/http/problem-reply.ts";
import { ProblemError } from "../../platform/problem.ts";

const escapeHtml = (text: string): string => text.replace(/[&<>"']/g, (char) => `&#${char.charCodeAt(0)};`);

export function showFailure(error: Error, request: FastifyRequest, reply: FastifyReply): void {
  if (!(error instanceof ProblemError) || !request.headers.accept?.includes("text/html")) {
    replyWithProblem(error, request, reply);
    return;
  }
  reply
    .code(error.statusCode)
    .type("text/html; charset=utf-8")
    .header("content-security-policy", "default-src 'none'; frame-ancestors 'none'")
    .send(`<!doctype html>
<html lang="en">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta name="color-scheme" content="light dark">
<title>Sign-in failed · ControlBus</title>
<main>
<h1>Sign-in failed</h1>
<p>${escapeHtml(error.message)}</p>
<p>Code: <code>${escapeHtml(error.code)}</code></p>
<p><a href="/">Back to ControlBus</a></p>
</main>
</html>`);
}
