import { afterAll, beforeAll } from "vitest";
import { startTestServer } from "./server.ts";

/** One server for the enclosing `describe`. The returned object stands for it once the tests run. */
export function sharedServer(engine, options = {}) {
  let server;
  beforeAll(async () => {
    server = await startTestServer(engine, options);
  });
  afterAll(() => server?.stop());
  return new Proxy({}, { get: (_target, name) => server[name] });
}
