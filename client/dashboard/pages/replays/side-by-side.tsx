import { plural } from "../../kit/index.ts";
import { type AlignedLine, alignLines, foldLines } from "./aligned-lines.ts";

/** Two JSON values, line against line. Undefined stands for a side that has nothing. */
export function SideBySide({
  label,
  original,
  replayed,
}: {
  label: string;
  original: unknown;
  replayed: unknown;
}) {
  return (
    <table className="side-by-side" aria-label={`${label}, side by side`}>
      <thead>
        <tr>
          <th scope="col">Original</th>
          <th scope="col">Replay</th>
        </tr>
      </thead>
      <tbody className="mono">
        {foldLines(alignLines(original, replayed)).map((line) => (
          <tr key={line.key}>
            {"folded" in line ? (
              <td colSpan={2} className="side-by-side-fold">
                {plural(line.folded, "line")} not shown
              </td>
            ) : (
              <>
                <Side line={line} side="original" />
                <Side line={line} side="replayed" />
              </>
            )}
          </tr>
        ))}
      </tbody>
    </table>
  );
}

function Side({ line, side }: { line: AlignedLine; side: "original" | "replayed" }) {
  const text = line[side];
  if (text === null) return <td data-tone="neutral" />;
  const style = { paddingLeft: `min(${line.depth * 2}ch, 50%)` };
  if (line.original === line.replayed) {
    return (
      <td>
        <span style={style}>{text}</span>
      </td>
    );
  }
  const Mark = side === "original" ? "del" : "ins";
  return (
    <td data-tone={side === "original" ? "danger" : "ok"}>
      <Mark style={style}>{text}</Mark>
    </td>
  );
}
