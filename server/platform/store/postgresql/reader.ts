import { PrismaPg } from "@prisma/adapter-pg";
import pg from "pg";
import { unavailable } from "../../problem.ts";
import { PrismaClient } from "../generated/postgresql/client.ts";
import { isOutage } from "../outage.ts";
import type { Db } from "../types.ts";

const NOT_ANSWERING = "The database is not answering";

const READ_ONLY = "25006";

function isOurMistake(error: unknown): boolean {
  if (error instanceof pg.DatabaseError) return error.code === READ_ONLY || !isOutage(error);
  return error instanceof TypeError;
}

/** Read-only Prisma on a pool. A read that PostgreSQL cannot answer, or not in time, throws a 503. */
export function openReader(config: pg.ClientConfig, timeoutMs: number): { db: Db; close(): Promise<void> } {
  const settings = `SET default_transaction_read_only = on; SET statement_timeout = ${timeoutMs}`;
  const pool = new pg.Pool({
    ...config,
    query_timeout: timeoutMs,
    onConnect: async (client) => void (await client.query(settings)),
  });
  // An idle connection that breaks is dropped from the pool, and the next read opens another.
  pool.on("error", () => {});

  const send = pool.query.bind(pool);
  const query = (statement: pg.QueryConfig, values?: unknown[]): Promise<pg.QueryResult> =>
    send(statement, values).catch((error: unknown) => {
      throw isOurMistake(error) ? error : unavailable(NOT_ANSWERING);
    });

  const db = new PrismaClient({ adapter: new PrismaPg(Object.assign(pool, { query })) }).$extends({
    query: {
      // Prisma wraps what the pool threw in an error of its own, and keeps only the code.
      $allOperations: ({ args, query }) =>
        query(args).catch((error: { code?: string }) => {
          throw error.code === "unavailable" ? unavailable(NOT_ANSWERING) : error;
        }),
    },
  });
  // Both clients come from one schema, so SQLite's types describe this one too.
  return { db: db as unknown as Db, close: () => pool.end() };
}
