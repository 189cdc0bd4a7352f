import { Link } from "wouter";
import type { BlueprintResult } from "../../../sdk/index.ts";
import { workspaceBase } from "../../app/address.ts";
import { Code, Json, Notice, plural } from "../../kit/index.ts";
import { useMe } from "../../live/index.ts";

export function BlueprintOutcome({ isPlan, result }: { isPlan: boolean; result: BlueprintResult }) {
  const { workspace_id, name, created, actions, secrets } = result;
  const isElsewhere = workspace_id !== useMe().workspace_id;
  if (actions.length === 0) return <Notice tone="ok" title={`${name} is up to date`} />;

  const changes = plural(actions.length, "change");
  return (
    <div className="stack">
      <Notice
        tone={isPlan ? "info" : "ok"}
        title={isPlan ? `Plan for ${name}: ${changes}` : `Applied ${changes} to ${name}`}
      >
        {isElsewhere && (created ? "It is a new workspace. " : "It is another workspace than this one. ")}
        {isElsewhere && workspace_id && <Link href={`~${workspaceBase(workspace_id)}/`}>Open {name}</Link>}
      </Notice>
      <Code text={actions.join("\n")} label="the changes" />
      {secrets && (
        <>
          <Notice tone="warn" title="Copy these secrets now: they are shown only once" />
          <Json value={secrets} label="the secrets" />
        </>
      )}
    </div>
  );
}
