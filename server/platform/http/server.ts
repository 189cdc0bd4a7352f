import { createServer, type IncomingMessage, type ServerResponse } from "node:http";
import Fastify, {
  type FastifyBaseLogger,
  type FastifyRequest,
  type FastifySchemaCompiler,
  LogController,
} from "fastify";
import type { ZodTypeProvider } from "fastify-type-provider-zod";
import type { z } from "zod";
import { describeIssues } from "../../contract/describe-issues.ts";
import { stringifyJson } from "../../contract/json.ts";
import type { Principal } from "../principal.ts";
import { invalid, ProblemError } from "../problem.ts";
import type { Api, Grant } from "./api.ts";
import { budgetBodies } from "./body-budget.ts";
import { allowOrigins } from "./cross-origin.ts";
import { readBodiesAsJson } from "./json-body.ts";
import { MAX_BODY_BYTES, refuseUnparsed, replyWithProblem } from "./problem-reply.ts";
import { requestIdOf, traceRequests } from "./request-id.ts";

interface HttpOptions {
  log: FastifyBaseLogger;
  /** The proxies whose `X-Forwarded-*` headers are believed. */
  trustedProxies: string[];
  /** The origins whose pages may call the API. */
  allowedOrigins: string[];
  /** Returns the caller if the grant covers them, and throws a `ProblemError` if not. */
  admit(request: FastifyRequest, grant: Grant): Principal | Promise<Principal>;
  /** Sees each request first, and returns true if it has answered. */
  intercept(request: IncomingMessage, response: ServerResponse): boolean;
}

export function createHttpServer({
  log,
  trustedProxies,
  allowedOrigins,
  admit,
  intercept,
}: HttpOptions): Api {
  const server = Fastify({
    loggerInstance: log,
    logController: new LogController({ disableRequestLogging: true, requestIdLogLabel: "request_id" }),
    genReqId: requestIdOf,
    bodyLimit: MAX_BODY_BYTES,
    trustProxy: trustedProxies.length > 0 && trustedProxies,
    routerOptions: { maxParamLength: 1000 },
    forceCloseConnections: true,
    return503OnClosing: false,
    frameworkErrors: replyWithProblem,
    clientErrorHandler: refuseUnparsed,
    serverFactory: (handle) =>
      // Longer than the idle limit of common proxies, so that they close first.
      createServer({ keepAliveTimeout: 72_000 }, (request, response) => {
        if (!intercept(request, response)) handle(request, response);
      }),
  }).withTypeProvider<ZodTypeProvider>();

  traceRequests(server);
  readBodiesAsJson(server);
  budgetBodies(server);
  server.setValidatorCompiler(validator);
  server.setSerializerCompiler(() => (body) => stringifyJson(body));
  server.setErrorHandler(replyWithProblem);
  server.setNotFoundHandler((request) => {
    throw new ProblemError(404, "not_found", `No route answers ${request.method} on this path`);
  });

  allowOrigins(server, allowedOrigins);
  server.decorateRequest("principal");
  server.addHook("onRoute", ({ method, url, config }) => {
    if (!config?.access) throw new Error(`${method} ${url} does not say who may call it`);
  });
  // Not async, so that a known caller costs no promise. Fastify turns a throw here into a reply.
  server.addHook("onRequest", (request, reply, done) => {
    reply.header("x-content-type-options", "nosniff").header("cache-control", "no-store");
    const { access = {}, acceptsOwnToken } = request.routeOptions.config;
    if (access === "public" || request.is404 || acceptsOwnToken?.(request)) return done();
    const proceed = (principal: Principal): void => {
      request.principal = principal;
      done();
    };
    const admitted = admit(request, access);
    if (admitted instanceof Promise) admitted.then(proceed, done);
    else proceed(admitted);
  });
  return server;
}

const validator: FastifySchemaCompiler<z.ZodType> =
  ({ schema, httpPart = "body" }) =>
  (input) => {
    // A body with no required field may be left out.
    const { data, error } = schema.safeParse(input ?? {});
    if (!error) return { value: data };
    if (httpPart === "params")
      return { error: new ProblemError(404, "not_found", describeIssues(error.issues, "path")) };
    return { error: invalid(describeIssues(error.issues, httpPart)) };
  };
