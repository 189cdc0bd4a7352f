import type { Actor } from "../../contract/events.ts";
import type { Event } from "../../platform/store/models.ts";
import { type Scan, scanLog } from "./scan-log.ts";

const HEADER = "seq,occurred_at,type,actor_kind,actor_id,actor_name,data,data_truncated,id,workspace_id,hash";
/** Without it, Excel reads the file in the system's code page. */
const BYTE_ORDER_MARK = "\uFEFF";
/** Excel holds 32,767 characters in a cell, and spills the rest into a new one, which could be a formula. */
const MAX_CELL_CHARACTERS = 32_000;

const FORMULA = String.raw`(?=[\s"]*[=+\-@＝＋－＠])`;
// A spreadsheet that expects semicolons or tabs ignores our quotes, and begins a cell after each of those.
const FORMULA_IN_TEXT = new RegExp(`(?<=^|[;\\t\\r\\n])${FORMULA}`, "g");
const FORMULA_IN_JSON = new RegExp(`;${FORMULA}`, "g");

export async function* exportCsv(scan: Scan): AsyncGenerator<string> {
  yield `${BYTE_ORDER_MARK}${HEADER}\r\n`;
  for await (const rows of scanLog(scan)) yield rows.map(csvRecord).join("");
}

export function csvRecord(row: Event): string {
  const actor: Actor = JSON.parse(row.actor);
  // JSON has another way to write a semicolon, so the data still parses to the same value.
  const data = row.data.replace(FORMULA_IN_JSON, "\\u003b");
  const cells = [
    row.seq,
    row.occurred_at.toISOString(),
    row.type,
    actor.kind,
    actor.id ?? "",
    actor.name,
    data.slice(0, MAX_CELL_CHARACTERS),
    data.length > MAX_CELL_CHARACTERS,
    row.id,
    row.workspace_id,
    row.hash,
  ];
  return `${cells.map((value) => cell(String(value))).join(",")}\r\n`;
}

function cell(text: string): string {
  const inert = text.replace(FORMULA_IN_TEXT, "'");
  return /[",;\s]/.test(inert) ? `"${inert.replaceAll('"', '""')}"` : inert;
}
