import { Card, Field, plural, Select, Tabs } from "../../../kit/index.ts";
import { useAgents } from "../../../live/index.ts";
import { AgentInput } from "../agent-input.tsx";
import type { DraftProps } from "./draft.ts";
import { groupsOf } from "./reach.ts";
import { ReachSummary } from "./reach-summary.tsx";
import { targetOf } from "./read-draft.ts";
import { SelectorInput } from "./selector-input.tsx";

const TYPES = [
  { id: "entity", label: "One agent" },
  { id: "group", label: "A group" },
  { id: "selector", label: "Matching" },
  { id: "all", label: "All agents" },
] as const;

function GroupSelect({ draft, change, faults }: DraftProps) {
  const groups = groupsOf(useAgents().agents);
  const isKnown = groups.some(([tag]) => tag === draft.group);
  return (
    <Field label="Group" error={faults.group} hint="Every agent with this tag.">
      <Select value={draft.group} onChange={(event) => change({ group: event.target.value })}>
        {!isKnown && <option value={draft.group}>{draft.group || "Choose a group"}</option>}
        {groups.map(([tag, size]) => (
          <option key={tag} value={tag}>
            {tag} ({plural(size, "agent")})
          </option>
        ))}
      </Select>
    </Field>
  );
}

export function TargetPicker(props: DraftProps) {
  const { draft, change, faults } = props;
  const target = targetOf(draft);
  return (
    <Card>
      <Tabs
        label="Target"
        tabs={TYPES}
        value={draft.targetType}
        onChange={(targetType) => change({ targetType })}
      >
        {draft.targetType === "entity" && (
          <Field label="Agent" error={faults.agent}>
            <AgentInput
              placeholder="Search by slug or name"
              value={draft.agent}
              onChange={(event) => change({ agent: event.target.value })}
            />
          </Field>
        )}
        {draft.targetType === "group" && <GroupSelect {...props} />}
        {target.type === "selector" ? <SelectorInput {...props} /> : <ReachSummary target={target} />}
      </Tabs>
    </Card>
  );
}
