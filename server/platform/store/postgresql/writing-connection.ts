import pg from "pg";
import { StartError } from "../../start-error.ts";

const SERVER_LOCK = 0x63_62_01;

/** PostgreSQL ends the transaction of a node that neither sends nor reads for this long, and frees its locks. */
const FROZEN_MS = 3_000;

// Every query of the lane finds its rows by key. A plan made while a table was still small would otherwise be
// kept, and scan it for ever.
const SESSION_SETTINGS = `
  SET enable_seqscan = off; SET enable_hashjoin = off; SET enable_mergejoin = off; SET jit = off;
  SET datestyle = ISO;
  SET idle_in_transaction_session_timeout = ${FROZEN_MS}; SET tcp_user_timeout = ${FROZEN_MS};
  SET tcp_keepalives_idle = 5; SET tcp_keepalives_interval = 2; SET tcp_keepalives_count = 3;
  SELECT set_config('synchronous_commit', 'on', false) WHERE current_setting('synchronous_commit') = 'off'`;

/**
 * The lane's one connection. It is replaced only between transactions: a pool would hand the rest of a broken
 * transaction to a new connection, where each statement would commit by itself.
 */
export class WritingConnection {
  readonly #config: pg.ClientConfig;
  readonly #exclusive: boolean;
  #client: pg.Client | null = null;

  constructor(config: pg.ClientConfig, exclusive: boolean) {
    this.#config = config;
    this.#exclusive = exclusive;
  }

  get client(): pg.Client {
    if (!this.#client) throw new Error("The connection to PostgreSQL was lost");
    return this.#client;
  }

  async open(): Promise<void> {
    if (this.#client) return;
    const client = new pg.Client(this.#config);
    const forget = (): void => {
      if (this.#client === client) this.#client = null;
    };
    client.on("error", forget).on("end", forget);
    try {
      await client.connect();
      await client.query(SESSION_SETTINGS);
      if (this.#exclusive) await takeServerLock(client);
    } catch (error) {
      void client.end().catch(() => {});
      throw error;
    }
    this.#client = client;
  }

  async close(): Promise<void> {
    const client = this.#client;
    this.#client = null;
    await client?.end();
  }

  /** Prisma's adapter takes only a pool. This one never connects, and sends each query here. */
  asPool(): pg.Pool {
    const query = (config: pg.QueryConfig): Promise<pg.QueryResult> => this.client.query(config);
    return Object.assign(new pg.Pool(), { query });
  }
}

async function takeServerLock(client: pg.Client): Promise<void> {
  try {
    // Waits a moment, for PostgreSQL to notice a server that has just died.
    await client.query(
      `BEGIN; SET LOCAL lock_timeout = '2s'; SELECT pg_advisory_lock(${SERVER_LOCK}); COMMIT`,
    );
  } catch (error) {
    if (!(error instanceof pg.DatabaseError) || error.code !== "55P03") throw error;
    throw new StartError(
      "Another ControlBus server is already using the database in DATABASE_URL. Stop it first.",
    );
  }
}
