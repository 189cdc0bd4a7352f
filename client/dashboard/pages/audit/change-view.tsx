import type { Change } from "./changes.ts";

export function ChangeView({ change: { name, before, after } }: { change: Change }) {
  return (
    <span className="change mono">
      {name}: <del>{before}</del> → <ins>{after}</ins>
    </span>
  );
}

export function ChangeList({ changes }: { changes: Change[] }) {
  return (
    <div className="change-list">
      {changes.map((change) => (
        <ChangeView key={change.name} change={change} />
      ))}
    </div>
  );
}
