import type { NewCommand } from "../../../../sdk/index.ts";
import { Confirm, Details, Json, plural } from "../../../kit/index.ts";
import { useAgents } from "../../../live/index.ts";
import { summaryOf } from "../describe.ts";
import { TargetName } from "../target-name.tsx";
import { reachOf } from "./reach.ts";
import { ReachSummary } from "./reach-summary.tsx";

interface Props {
  request: NewCommand;
  pending: boolean;
  onConfirm(): void;
  onClose(): void;
}

export function ConfirmSend({ request, ...dialog }: Props) {
  const { target, payload = {} } = request;
  const { data: agents } = useAgents();
  return (
    <Confirm
      danger
      title={target.type === "all" ? "Send to the whole fleet?" : "Send to the whole group?"}
      confirmLabel={
        agents && target.type !== "selector"
          ? `Send to ${plural(reachOf(target, agents).length, "agent")}`
          : "Send"
      }
      cancelLabel="Go back"
      {...dialog}
    >
      <Details
        items={{
          Command: <span className="mono">{summaryOf(request)}</span>,
          Target: <TargetName target={target} />,
          Priority: request.priority === "urgent" ? "Urgent" : "Normal",
          ...(request.rollout && { Waves: request.rollout.waves.join(", ") }),
        }}
      />
      {Object.keys(payload).length > 0 && <Json label="payload" value={payload} />}
      <ReachSummary target={target} />
    </Confirm>
  );
}
