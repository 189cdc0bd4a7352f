/** PostgreSQL's classes for a lost connection, a lack of resources, a shutdown and I/O, and "read-only". */
const POSTGRESQL = /^((08|53|57|58)\w{3}|25006|25P03)$/;
const SQLITE = /^SQLITE_(FULL|IOERR|BUSY|READONLY|CANTOPEN|NOMEM)/;

interface DatabaseFailure {
  code?: unknown;
  /** Where Prisma keeps the driver's code. */
  meta?: { driverAdapterError?: { cause?: { originalCode?: unknown } } };
}

/** Whether the database failed a statement through no fault of the statement, as when the disk is full. */
export function isOutage(error: unknown): boolean {
  const { code, meta } = (error ?? {}) as DatabaseFailure;
  const original = String(meta?.driverAdapterError?.cause?.originalCode ?? code);
  return POSTGRESQL.test(original) || SQLITE.test(original);
}
