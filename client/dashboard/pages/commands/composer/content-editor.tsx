import { Card, Field, Input, Tabs, Textarea } from "../../../kit/index.ts";
import type { DraftProps } from "./draft.ts";
import { FieldsEditor } from "./fields-editor.tsx";

const MODES = [
  { id: "command", label: "Type and payload" },
  { id: "fields", label: "Set fields" },
] as const;
const MAX_ROWS = 16;

export function ContentEditor(props: DraftProps) {
  const { draft, change, faults } = props;
  return (
    <Card>
      <Tabs label="Content" tabs={MODES} value={draft.mode} onChange={(mode) => change({ mode })}>
        {draft.mode === "fields" ? (
          <FieldsEditor {...props} />
        ) : (
          <>
            <Field label="Command type" error={faults.type}>
              <Input
                className="mono"
                autoCapitalize="none"
                spellCheck={false}
                maxLength={200}
                value={draft.type}
                onChange={(event) => change({ type: event.target.value })}
              />
            </Field>
            <Field
              label="Payload"
              error={faults.payload}
              hint="Optional. A JSON object of up to about 64 kB."
            >
              <Textarea
                mono
                placeholder="{}"
                rows={Math.min(MAX_ROWS, draft.payload.split("\n").length + 1)}
                value={draft.payload}
                onChange={(event) => change({ payload: event.target.value })}
              />
            </Field>
          </>
        )}
      </Tabs>
    </Card>
  );
}
