import { type ComponentProps, useState } from "react";
import type { EventRule } from "../../../../sdk/index.ts";
import { type Column, Confirm, Empty, Field, humanize, Input, Select } from "../../../kit/index.ts";
import { type EditorProps, SettingsList } from "./settings-list.tsx";
import { outside } from "./thresholds.tsx";

const SEVERITIES = ["info", "warning", "error", "critical"];
const NUMBERS = ["above", "below", "clear_after_seconds"];

const COLUMNS: Column<EventRule>[] = [
  { header: "Rule", cell: ({ name }) => name },
  { header: "Type", hideOnPhone: true, cell: ({ type }) => type },
  { header: "When", cell: ({ field, below, above }) => `${field} ${outside(below, above)}` },
];

export function EventRules({ rules }: { rules: EventRule[] }) {
  return (
    <SettingsList
      list="event_rules"
      items={rules}
      nameOf={({ name }) => name}
      columns={COLUMNS}
      empty={
        <Empty icon="activity" title="No event rules">
          A rule raises an alert when a published value passes a limit.
        </Empty>
      }
      consequence="Its open alerts will be resolved, and it will raise no more."
      editor={(props) => <EventRuleEditor {...props} />}
    />
  );
}

function EventRuleEditor({ item, save, onClose }: EditorProps<EventRule>) {
  const [typed, setTyped] = useState<Record<string, string>>(
    Object.fromEntries(Object.entries(item ?? {}).map(([key, value]) => [key, String(value)])),
  );
  function submit() {
    const given = Object.entries(typed).filter(([, text]) => text);
    save.run(
      Object.fromEntries(
        given.map(([key, text]) => [key, NUMBERS.includes(key) ? Number(text) : text.trim()]),
      ) as EventRule,
    );
  }
  const input = (key: keyof EventRule, props: ComponentProps<"input">) => (
    <Input
      {...props}
      value={typed[key] ?? ""}
      onChange={({ target }) => setTyped({ ...typed, [key]: target.value })}
    />
  );
  return (
    <Confirm
      title={item ? "Edit event rule" : "Add an event rule"}
      confirmLabel="Save"
      onConfirm={submit}
      onClose={onClose}
      pending={save.pending}
      error={save.error}
    >
      <Field label="Name">
        {input("name", { required: true, maxLength: 100, placeholder: "High load" })}
      </Field>
      <div className="threshold-limits">
        <Field label="Event type">{input("type", { required: true, placeholder: "metrics.*" })}</Field>
        <Field label="Field">{input("field", { required: true, placeholder: "cpu.load" })}</Field>
        <Field label="Above">{input("above", { type: "number", step: "any" })}</Field>
        <Field label="Below">{input("below", { type: "number", step: "any" })}</Field>
        <Field label="Severity">
          <Select
            value={typed.severity ?? "warning"}
            onChange={({ target }) => setTyped({ ...typed, severity: target.value })}
          >
            {SEVERITIES.map((severity) => (
              <option key={severity} value={severity}>
                {humanize(severity)}
              </option>
            ))}
          </Select>
        </Field>
        <Field label="Clear after (seconds)">
          {input("clear_after_seconds", { type: "number", min: 1, placeholder: "30" })}
        </Field>
      </div>
    </Confirm>
  );
}
