import { useState } from "react";
import { useLocation } from "wouter";
import type { Trace } from "../../../sdk/index.ts";
import { AgentInput } from "../../kit/agent-field.tsx";
import { Button, Confirm, Field, Json, Notice } from "../../kit/index.ts";
import { useAction, useAgent, useCan } from "../../live/index.ts";

interface ReplayProps {
  trace: Trace;
  /** Who runs it, unless the operator names another. */
  agentId: string | null;
  label?: string;
}

export function ReplayButton({ label = "Replay", ...replay }: ReplayProps) {
  const [isOpen, setOpen] = useState(false);
  if (!useCan("member")) return null;
  return (
    <>
      <Button icon="replay" onClick={() => setOpen(true)}>
        {label}
      </Button>
      {isOpen && <ReplayDialog {...replay} onClose={() => setOpen(false)} />}
    </>
  );
}

function ReplayDialog({ trace, agentId, onClose }: ReplayProps & { onClose(): void }) {
  const [, navigate] = useLocation();
  const [choice, setChoice] = useState<{ text?: string; id?: string | null }>({ id: agentId });
  const agent = useAgent(choice.id);
  const start = useAction(
    (client) => client.replays.create({ trace_id: trace.id, service_agent_id: choice.id }),
    {
      onSuccess({ id }) {
        onClose();
        navigate(`/replays/${id}`);
      },
    },
  );
  const offlineHint =
    agent && !agent.online && "It is offline. The replay fails unless it connects within 30 s.";
  return (
    <Confirm
      title={`Replay ${trace.name}?`}
      confirmLabel="Run it again"
      danger
      disabled={!agent}
      pending={start.pending}
      error={start.error}
      onConfirm={() => start.run()}
      onClose={onClose}
    >
      <Notice tone="warn" title="A replay really runs">
        The agent does this work again. A robot may move, and an order may be placed twice.
      </Notice>
      <Field label="Agent" hint={agent ? offlineHint : "Name the agent that is to run it."}>
        <AgentInput
          value={choice.text ?? agent?.slug ?? ""}
          onChange={(text, named) => setChoice({ text, id: named?.id })}
        />
      </Field>
      <div className="field">
        <span className="muted small">It is given the recorded input:</span>
        <Json value={trace.input_payload} label="input" />
      </div>
    </Confirm>
  );
}
