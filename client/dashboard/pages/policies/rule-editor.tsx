import type { ChangeEvent } from "react";
import { Button, Card, Field, Input, Select } from "../../kit/index.ts";
import { ConditionEditor } from "./condition-editor.tsx";
import { blanks, type RuleDraft, rangeFaults } from "./draft.ts";

const APPROVER_COUNTS = [1, 2, 3, 4, 5, 6, 7, 8, 9, 10];

interface RuleEditorProps {
  rule: RuleDraft;
  number: number;
  showBlanks: boolean;
  /** Whether its condition has been saved before. */
  known: boolean;
  onChange: (part: Partial<RuleDraft>) => void;
  onRemove: () => void;
  onMoveUp: () => void;
}

export function RuleEditor({
  rule,
  number,
  showBlanks,
  known,
  onChange,
  onRemove,
  onMoveUp,
}: RuleEditorProps) {
  const faults = { ...(showBlanks && blanks(rule)), ...rangeFaults(rule) };
  const bind = (part: Exclude<keyof RuleDraft, "key">) => ({
    value: rule[part],
    onChange: ({ target }: ChangeEvent<HTMLInputElement | HTMLSelectElement>) =>
      onChange({ [part]: target.value }),
  });
  const actions = (
    <>
      <Field label="Kind of rule" hideLabel>
        <Select {...bind("form")}>
          <option value="range">Range</option>
          <option value="condition">Condition</option>
        </Select>
      </Field>
      {number > 1 && (
        <Button size="sm" variant="ghost" aria-label={`Move up rule ${number}`} onClick={onMoveUp}>
          Move up
        </Button>
      )}
      <Button
        size="sm"
        variant="ghost"
        icon="trash"
        aria-label={`Remove rule ${number}`}
        onClick={onRemove}
      />
    </>
  );
  return (
    <Card title={`Rule ${number}`} actions={actions}>
      <div className="rule-test" data-form={rule.form}>
        {rule.form === "condition" ? (
          <ConditionEditor
            value={rule.when}
            known={known}
            fault={faults.when}
            onChange={(when) => onChange({ when })}
          />
        ) : (
          <>
            <Field
              label="Field"
              error={faults.field}
              hint="Matches when it is set outside the range, or not to a number."
            >
              <Input
                className="mono"
                placeholder="max_speed"
                maxLength={200}
                autoCapitalize="off"
                {...bind("field")}
                onBlur={() => onChange({ field: rule.field.trim() })}
              />
            </Field>
            <Field label="Minimum" error={faults.min}>
              <Input placeholder="None" {...bind("min")} />
            </Field>
            <Field label="Maximum" error={faults.max}>
              <Input placeholder="None" {...bind("max")} />
            </Field>
          </>
        )}
      </div>
      <div className="rule-effect">
        <Field label="Effect">
          <Select {...bind("effect")}>
            <option value="veto">Veto</option>
            <option value="require_approval">Require approval</option>
          </Select>
        </Field>
        <Field label="Reason" error={faults.reason}>
          <Input placeholder="What the operator is told" maxLength={1000} {...bind("reason")} />
        </Field>
      </div>
      {rule.effect === "require_approval" && (
        <div className="rule-effect">
          <Field label="Approvers">
            <Select {...bind("approvers")}>
              {APPROVER_COUNTS.map((count) => (
                <option key={count}>{count}</option>
              ))}
            </Select>
          </Field>
          <Field label="Their role">
            <Select {...bind("approver_role")}>
              <option value="member">Member or above</option>
              <option value="admin">Admin or above</option>
              <option value="owner">Owner</option>
            </Select>
          </Field>
        </div>
      )}
    </Card>
  );
}
