import { useState } from "react";
import type { Threshold } from "../../../../sdk/index.ts";
import { type Column, Confirm, Empty, Field, humanize, Input } from "../../../kit/index.ts";
import { type EditorProps, SettingsList } from "./settings-list.tsx";

const LIMITS = ["warning_above", "critical_above", "warning_below", "critical_below"] as const;

export function outside(below: number | undefined, above: number | undefined): string {
  return (
    [below !== undefined && `< ${below}`, above !== undefined && `> ${above}`].filter(Boolean).join(" or ") ||
    "–"
  );
}

const COLUMNS: Column<Threshold>[] = [
  { header: "Metric", cell: ({ metric_name }) => metric_name },
  { header: "Warning", width: "20%", cell: (limits) => outside(limits.warning_below, limits.warning_above) },
  {
    header: "Critical",
    width: "20%",
    cell: (limits) => outside(limits.critical_below, limits.critical_above),
  },
];

export function Thresholds({ thresholds }: { thresholds: Threshold[] }) {
  return (
    <SettingsList
      list="thresholds"
      items={thresholds}
      nameOf={({ metric_name }) => metric_name}
      columns={COLUMNS}
      empty={
        <Empty icon="activity" title="No thresholds">
          Every reading counts as normal.
        </Empty>
      }
      consequence="New readings of this metric will count as normal, whatever their value."
      editor={(props) => <ThresholdEditor {...props} />}
    />
  );
}

function ThresholdEditor({ item, save, onClose }: EditorProps<Threshold>) {
  const [metric, setMetric] = useState(item?.metric_name ?? "");
  const [typed, setTyped] = useState(
    Object.fromEntries(LIMITS.map((key) => [key, String(item?.[key] ?? "")])),
  );
  function submit() {
    const limits = LIMITS.filter((key) => typed[key]).map((key) => [key, Number(typed[key])]);
    save.run({ metric_name: metric.trim(), ...Object.fromEntries(limits) });
  }
  return (
    <Confirm
      title={item ? "Edit threshold" : "Add a threshold"}
      confirmLabel="Save"
      onConfirm={submit}
      onClose={onClose}
      pending={save.pending}
      error={save.error}
    >
      <Field label="Metric" hint="Give at least one limit. A critical reading raises an alert.">
        <Input
          required
          maxLength={100}
          placeholder="motor_temperature"
          value={metric}
          onChange={({ target }) => setMetric(target.value)}
        />
      </Field>
      <div className="threshold-limits">
        {LIMITS.map((key) => (
          <Field key={key} label={humanize(key)}>
            <Input
              type="number"
              step="any"
              value={typed[key]}
              onChange={({ target }) => setTyped({ ...typed, [key]: target.value })}
            />
          </Field>
        ))}
      </div>
    </Confirm>
  );
}
