import type { Command, Rollout } from "../../../../sdk/index.ts";
import {
  Button,
  Card,
  ErrorNotice,
  formatDuration,
  Notice,
  plural,
  StatusBadge,
  StatusBar,
  Time,
} from "../../../kit/index.ts";
import { useAction, useCan } from "../../../live/index.ts";
import "./rollout-waves.css";

function Standing({ rollout: { state, paused_by, frozen, next_wave_at } }: { rollout: Rollout }) {
  if (state === "resting" && next_wave_at) {
    return (
      <Notice>
        The next wave starts <Time value={next_wave_at} />.
      </Notice>
    );
  }
  if (state !== "paused") return null;
  return (
    <Notice tone="warn" title={paused_by ? `Paused by ${paused_by}` : "Paused"}>
      No more agents are sent it{frozen && " while the workspace is frozen"}.
    </Notice>
  );
}

export function RolloutWaves({ command: { id, rollout } }: { command: Command }) {
  const canOperate = useCan("member");
  const turn = useAction((client, verb: "pause" | "resume") => client.commands[verb](id));
  if (!rollout) return null;
  const { state, paused_by, progress, max_failure_percent, pause_seconds } = rollout;
  const goesOn = state !== "aborted" && state !== "finished";
  return (
    <Card
      title="Rollout"
      actions={
        <div className="row">
          <StatusBadge status={state} />
          {canOperate && goesOn && (
            <Button size="sm" pending={turn.pending} onClick={() => turn.run(paused_by ? "resume" : "pause")}>
              {paused_by ? "Resume" : "Pause"}
            </Button>
          )}
        </div>
      }
    >
      {turn.error && <ErrorNotice error={turn.error} />}
      <Standing rollout={rollout} />
      <ol className="rollout-waves" aria-label="Waves">
        {progress
          .map((wave, index) => ({ ...wave, name: `Wave ${index + 1}` }))
          .map(({ name, size, counts, started_at }) => (
            <li key={name}>
              <div>
                <strong>{name}</strong>
                <div className="muted small">
                  {plural(size, "agent")}
                  {!started_at && ", not started"}
                </div>
              </div>
              <StatusBar counts={counts} />
            </li>
          ))}
      </ol>
      <div className="muted small">
        Aborts when more than {max_failure_percent}% of the agents so far fail.
        {pause_seconds > 0 && ` Rests ${formatDuration(pause_seconds * 1000)} between waves.`}
      </div>
    </Card>
  );
}
