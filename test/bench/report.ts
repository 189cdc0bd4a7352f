/** A target whose figure is missing, because a server was left out, has `met: null`. */
function target(name: string, value: number, bound: string, met: boolean) {
  return Number.isFinite(value) ? { name, value, bound, met } : { name, value: null, bound, met: null };
}

export const atLeast = (name, value, limit) => target(name, value, `at least ${limit}`, value >= limit);
export const atMost = (name, value, limit) => target(name, value, `at most ${limit}`, value <= limit);

function cell(value) {
  if (typeof value !== "number") return String(value ?? "");
  if (Number.isNaN(value)) return "unknown";
  return value.toLocaleString(
    "en-US",
    value >= 100 ? { maximumFractionDigits: 0 } : { maximumSignificantDigits: 3 },
  );
}

/** Markdown, padded so that it also reads well in a terminal. */
function table(rows) {
  const columns = [...new Set(rows.flatMap(Object.keys))];
  const lines = [
    columns.map((column) => column.replaceAll("_", " ").replace(/\bus$/, "µs")),
    columns.map(() => "---"),
    ...rows.map((row) => columns.map((column) => cell(row[column]))),
  ];
  const widths = columns.map((_, index) => Math.max(...lines.map((line) => line[index].length)));
  return lines
    .map((line) => `| ${line.map((text, index) => text.padEnd(widths[index])).join(" | ")} |`)
    .join("\n");
}

export function describeTargets(targets) {
  const verdict = (met) => (met === null ? "not measured" : met ? "met" : "MISSED");
  return table(
    targets.map(({ name, value, bound, met }) => ({ target: name, value, bound, result: verdict(met) })),
  );
}

/** `figures` holds tables by title, and each table its rows by name. */
export function describeFigures(figures) {
  return Object.entries(figures)
    .filter(([, rows]) => Object.keys(rows).length > 0)
    .map(
      ([title, rows]) =>
        `${title}\n\n${table(Object.entries(rows).map(([name, row]) => ({ "": name, ...row })))}\n`,
    )
    .join("\n");
}
