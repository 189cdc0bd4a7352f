import type { ColumnType } from "./sql.ts";

export type AnyRow = Record<string, unknown>;
export type AnyColumns = Readonly<Record<string, ColumnType>>;
export type Converters = Partial<Record<ColumnType, (value: never) => unknown>>;

type Convert = ((value: unknown) => unknown) | undefined;

/** Makes a function that turns a driver's list of values into a row. */
export function rowDecoder(columns: AnyColumns, converters: Converters): (values: unknown[]) => AnyRow {
  const plan = Object.entries(columns).map(([name, type]) => ({
    name,
    convert: converters[type] as Convert,
  }));
  // Copying a finished object keeps rows in V8's fast form; adding thirty keys one by one would not.
  const blank: AnyRow = JSON.parse(JSON.stringify(Object.fromEntries(plan.map(({ name }) => [name, null]))));
  return (values) => {
    const row = { ...blank };
    let index = 0;
    for (const { name, convert } of plan) {
      const value = values[index++];
      if (value !== null) row[name] = convert ? convert(value) : value;
    }
    return row;
  };
}

/** Makes a function that turns a row into a driver's list of values, in the order of `names`. */
export function rowEncoder(
  columns: AnyColumns,
  names: readonly string[],
  converters: Converters,
): (row: AnyRow) => unknown[] {
  const plan = names.map((name) => ({ name, convert: converters[columns[name] ?? "text"] as Convert }));
  return (row) =>
    plan.map(({ name, convert }) => {
      const value = row[name];
      return convert && value !== null ? convert(value) : value;
    });
}
