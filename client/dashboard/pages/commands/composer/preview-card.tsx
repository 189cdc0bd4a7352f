import { describeValues } from "../../../../sdk/describe-values.ts";
import type { CommandPreview, PreviewedTarget } from "../../../../sdk/index.ts";
import { Card, type Column, formatNumber, Notice, plural, StatusBadge, Table } from "../../../kit/index.ts";
import type { LivePreview } from "./use-preview.ts";

const VERDICTS = {
  allow: { status: "ok", label: "Allowed", title: "It would be sent" },
  require_approval: { status: "require_approval", label: "Approval", title: "It would wait for approval" },
  veto: { status: "veto", label: "Vetoed", title: "It would be vetoed, and no agent would get it" },
} as const;

const AGENT: Column<PreviewedTarget> = {
  header: "Agent",
  width: "30%",
  cell: ({ slug, online }) => (
    <span title={slug}>
      {slug} {!online && <span className="muted small">offline</span>}
    </span>
  ),
};
const VERDICT: Column<PreviewedTarget> = {
  header: "Verdict",
  width: 110,
  cell: ({ verdict, reason, queue_full }) => (
    <span title={reason ?? undefined}>
      {queue_full ? (
        <StatusBadge status="failed" label="Queue full" />
      ) : (
        <StatusBadge status={VERDICTS[verdict].status} label={VERDICTS[verdict].label} />
      )}
    </span>
  ),
};
const WAVE: Column<PreviewedTarget> = {
  header: "Wave",
  width: 60,
  hideOnPhone: true,
  cell: ({ wave }) => wave,
};
const CHANGE: Column<PreviewedTarget> = {
  header: "Change",
  cell(target) {
    const text = describeValues(target);
    return (
      <span className="mono" title={text}>
        {text}
      </span>
    );
  },
};

export function PreviewVerdict({ preview: { verdict, reason } }: { preview: CommandPreview }) {
  return (
    <Notice tone={verdict === "allow" ? "ok" : "warn"} title={VERDICTS[verdict].title}>
      {reason}
    </Notice>
  );
}

function Targets({ preview }: { preview: CommandPreview }) {
  const { targets, target_count, online_count, values_truncated } = preview;
  const [first] = targets;
  return (
    <>
      <span className="muted small">
        {formatNumber(online_count)} online of {plural(target_count, "target")}.
        {targets.length < target_count && ` The first ${formatNumber(targets.length)} are listed.`}
        {values_truncated && " The values are too large to show for all of them."}
      </span>
      <Table
        label="Targets"
        columns={[AGENT, VERDICT, ...(first?.wave ? [WAVE] : []), ...(first?.after ? [CHANGE] : [])]}
        rows={targets}
        rowKey={({ service_agent_id }) => service_agent_id}
        maxHeight={360}
      />
    </>
  );
}

/** It only informs. Sending never waits for it, and the server judges the command anew. */
export function PreviewCard({ preview, error, isStale }: LivePreview) {
  return (
    <Card title="Preview" actions={isStale && <span className="muted small">Checking…</span>}>
      <div role="status">
        {preview && <PreviewVerdict preview={preview} />}
        {error && (
          <Notice tone="warn" title="No preview">
            {error.message}
          </Notice>
        )}
        {!preview && !error && (
          <span className="muted">Shows what would happen once the form is filled in.</span>
        )}
      </div>
      {preview && <Targets preview={preview} />}
    </Card>
  );
}
