import { useState } from "react";
import type { Mission } from "../../../sdk/index.ts";
import { AgentInput } from "../../kit/agent-field.tsx";
import { CancelButton } from "../../kit/cancel-button.tsx";
import { Button, Confirm, Field, toast } from "../../kit/index.ts";
import { useAction, useCan } from "../../live/index.ts";

/** A pause asks nothing first, as it halts a robot. A resume does, so that a second click on Pause moves none. */
export function MissionActions({ mission, size }: { mission: Mission; size?: "sm" }) {
  const { id, name, status } = mission;
  const [dialog, setDialog] = useState<"assign" | "resume" | null>(null);
  const close = () => setDialog(null);
  const pause = useAction((client) => client.missions.pause(id), {
    onError: (error) => toast(`Could not pause ${name}: ${error.detail}`, "danger"),
  });
  if (!useCan("member")) return null;
  const pending = pause.pending || Boolean(mission.control_command_id);
  return (
    <>
      {status === "pending" && (
        <Button size={size} icon="send" onClick={() => setDialog("assign")}>
          Assign
        </Button>
      )}
      {status === "in_progress" && (
        <Button size={size} icon="pause" pending={pending} onClick={() => pause.run()}>
          Pause
        </Button>
      )}
      {status === "paused" && (
        <Button size={size} icon="play" pending={pending} onClick={() => setDialog("resume")}>
          Resume
        </Button>
      )}
      <CancelButton
        noun="mission"
        size={size}
        allowed={!mission.finished_at && !mission.cancel_command_id}
        cancel={async (client, body) => {
          const { cancel_command_id } = await client.missions.cancel(id, body);
          if (cancel_command_id) toast(`${name} goes on: cancelling it needs an approval`, "danger");
        }}
      >
        <strong>{name}</strong> ends and cannot be resumed. A robot that is offline hears of it when it next
        connects.
      </CancelButton>
      {dialog === "assign" && <AssignDialog mission={mission} onClose={close} />}
      {dialog === "resume" && <ResumeDialog mission={mission} onClose={close} />}
    </>
  );
}

function AssignDialog({ mission, onClose }: { mission: Mission; onClose(): void }) {
  const [robot, setRobot] = useState("");
  const assign = useAction((client) => client.missions.assign(mission.id, { robot_id: robot.trim() }), {
    onSuccess: onClose,
  });
  return (
    <Confirm
      title={`Assign ${mission.name}`}
      confirmLabel="Assign and start"
      pending={assign.pending}
      error={assign.error}
      onConfirm={() => assign.run()}
      onClose={onClose}
    >
      <Field label="Robot" hint="It sets off as soon as it accepts the mission.">
        <AgentInput kind="robot" required value={robot} onChange={setRobot} />
      </Field>
    </Confirm>
  );
}

function ResumeDialog({ mission, onClose }: { mission: Mission; onClose(): void }) {
  const resume = useAction((client) => client.missions.resume(mission.id), { onSuccess: onClose });
  return (
    <Confirm
      title={`Resume ${mission.name}?`}
      confirmLabel="Resume mission"
      pending={resume.pending}
      error={resume.error}
      onConfirm={() => resume.run()}
      onClose={onClose}
    >
      <p>The robot starts to move again.</p>
    </Confirm>
  );
}
