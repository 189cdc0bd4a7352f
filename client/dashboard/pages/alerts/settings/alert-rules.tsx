import { useState } from "react";
import type { FleetSettings } from "../../../../sdk/index.ts";
import { Button, Card, Confirm, Details, Field, formatNumber, Input } from "../../../kit/index.ts";
import { useAction, useCan } from "../../../live/index.ts";

const RULES = [
  {
    key: "offline_after_seconds",
    label: "Offline after silence of",
    unit: "s",
    min: 10,
    max: 86_400,
    step: 1,
  },
  { key: "battery_low_percent", label: "Battery is low under", unit: "%", min: 0, max: 100, step: 1 },
  {
    key: "battery_hysteresis_percent",
    label: "Must charge above that by",
    unit: "%",
    min: 0,
    max: 100,
    step: 1,
  },
  {
    key: "geofence_hysteresis_meters",
    label: "Must return inside a geofence by",
    unit: "m",
    min: 0,
    max: 10_000,
    step: "any",
  },
  {
    key: "maintenance_interval_hours",
    label: "Maintenance is due every",
    unit: "h",
    min: 0.01,
    max: 100_000,
    step: "any",
  },
] as const;

export function AlertRules({ settings }: { settings: FleetSettings }) {
  const [editing, setEditing] = useState(false);
  const edit = useCan("admin") && (
    <Button size="sm" icon="edit" onClick={() => setEditing(true)}>
      Edit rules
    </Button>
  );
  const items = RULES.map(({ key, label, unit }) => {
    const value = settings[key];
    return [label, value === null ? "Never" : `${formatNumber(value)} ${unit}`];
  });
  return (
    <Card title="Alert rules" actions={edit}>
      <Details items={Object.fromEntries(items)} />
      {editing && <EditRules settings={settings} onClose={() => setEditing(false)} />}
    </Card>
  );
}

function EditRules({ settings, onClose }: { settings: FleetSettings; onClose(): void }) {
  const [typed, setTyped] = useState<Record<string, string>>({});
  const changes = Object.entries(typed).map(([key, text]) => [key, text === "" ? null : Number(text)]);
  const save = useAction((client) => client.fleetSettings.update(Object.fromEntries(changes)), {
    onSuccess: onClose,
  });
  return (
    <Confirm
      title="Alert rules"
      confirmLabel="Save"
      onConfirm={() => save.run()}
      onClose={onClose}
      pending={save.pending}
      error={save.error}
    >
      {RULES.map(({ key, label, unit, ...range }) => {
        const optional = key === "maintenance_interval_hours";
        return (
          <Field key={key} label={`${label} (${unit})`} hint={optional && "Leave it empty for never."}>
            <Input
              type="number"
              required={!optional}
              {...range}
              value={typed[key] ?? settings[key] ?? ""}
              onChange={({ target }) => setTyped({ ...typed, [key]: target.value })}
            />
          </Field>
        );
      })}
    </Confirm>
  );
}
