import { isUuid, type Page } from "../../contract/primitives.ts";
import { invalid } from "../problem.ts";

/** Makes a page from up to `limit + 1` rows. The extra row only shows that there is another page. */
export function toPage<Row, Item>(
  rows: Row[],
  limit: number,
  toItem: (row: Row) => Item,
  cursorOf: (row: Row) => string,
): Page<Item> {
  const last = rows.length > limit ? rows[limit - 1] : undefined;
  return { data: rows.slice(0, limit).map(toItem), next_cursor: last ? cursorOf(last) : null };
}

export function numericCursor(cursor: string | undefined): number | undefined {
  if (cursor === undefined) return undefined;
  if (!/^\d{1,15}$/.test(cursor)) throw invalid("cursor: must be the next_cursor of an earlier page");
  return Number(cursor);
}

export function idCursor(cursor: string | undefined): string | undefined {
  if (cursor !== undefined && !isUuid(cursor))
    throw invalid("cursor: must be the next_cursor of an earlier page");
  return cursor;
}
