import type { AnyRow } from "../platform/store/rows.ts";
import type { ColumnType, Query, Sql, Table } from "../platform/store/sql.ts";

const TYPES: Record<string, ColumnType> = {
  text: "text",
  integer: "int",
  bigint: "bigint",
  "double precision": "float",
  boolean: "boolean",
  "timestamp without time zone": "time",
};

const COLUMNS: Query<{ table: string; column: string; type: string }> = {
  text: `SELECT table_name::text, column_name::text, data_type::text
    FROM information_schema.columns JOIN information_schema.tables USING (table_schema, table_name)
    WHERE table_schema = current_schema() AND table_type = 'BASE TABLE' AND table_name <> 'schema_migrations'
    ORDER BY table_name, ordinal_position`,
  columns: { table: "text", column: "text", type: "text" },
};

const REFERENCES: Query<{ child: string; parent: string }> = {
  text: `SELECT child.relname::text, parent.relname::text FROM pg_constraint
    JOIN pg_class child ON child.oid = conrelid JOIN pg_class parent ON parent.oid = confrelid
    WHERE contype = 'f' AND conrelid <> confrelid AND pg_table_is_visible(conrelid)`,
  columns: { child: "text", parent: "text" },
};

export const quoted = (name: string): string => `"${name.replaceAll('"', '""')}"`;

export async function tableNames(sql: Sql): Promise<string[]> {
  return [...new Set((await sql.select(COLUMNS)).map(({ table }) => table))];
}

/** Describes the named tables as PostgreSQL has them, with names quoted, each after the tables it refers to. */
export async function describeTables(sql: Sql, names: string[]): Promise<Map<string, Table<AnyRow>>> {
  const columns = await sql.select(COLUMNS);
  const references = await sql.select(REFERENCES);
  const tables = new Map<string, Table<AnyRow>>();
  const visited = new Set<string>();

  function visit(name: string): void {
    if (visited.has(name)) return;
    visited.add(name);
    for (const { child, parent } of references) if (child === name) visit(parent);
    const own = columns.filter(({ table }) => table === name);
    if (own.length === 0) throw new Error(`the table ${name} is not part of the PostgreSQL schema`);
    const typed = own.map(({ column, type }) => {
      if (!TYPES[type]) throw new Error(`${name}.${column} is of the type ${type}, which cannot be moved`);
      return [quoted(column), TYPES[type]];
    });
    tables.set(name, { name: quoted(name), columns: Object.fromEntries(typed) });
  }
  for (const name of names) visit(name);
  return tables;
}
