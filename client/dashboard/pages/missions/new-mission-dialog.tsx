import { useState } from "react";
import { Link, useLocation } from "wouter";
import type { NewMission } from "../../../sdk/index.ts";
import { AgentInput } from "../../kit/agent-field.tsx";
import { Confirm, Field, Input, Select, Textarea } from "../../kit/index.ts";
import { SecondsField } from "../../kit/seconds-field.tsx";
import { useAction, useAgent, useLiveQuery } from "../../live/index.ts";
import { readWaypoints, withWaypoint } from "./read-waypoints.ts";

export function NewMissionDialog({ robotId, onClose }: { robotId: string; onClose(): void }) {
  const [, navigate] = useLocation();
  const [form, setForm] = useState<NewMission>({ name: "" });
  const [typed, setTyped] = useState("");
  const [wasSubmitted, setSubmitted] = useState(false);
  const change = (fields: Partial<NewMission>) => setForm({ ...form, ...fields });
  const suggested = useAgent(robotId);
  const robot = form.robot_id ?? suggested?.slug ?? "";
  const reading = readWaypoints(typed);
  const create = useAction((client, body: NewMission) => client.missions.create(body), {
    onSuccess: ({ id }) => navigate(`/missions/${id}`, { replace: true }),
  });
  const keptId = create.error?.problem.mission_id;

  function submit() {
    setSubmitted(true);
    if ("waypoints" in reading) void create.run({ ...form, ...reading, robot_id: robot.trim() || null });
  }
  return (
    <Confirm
      title="New mission"
      confirmLabel={robot.trim() ? "Create and start" : "Create"}
      pending={create.pending}
      error={create.error}
      onConfirm={submit}
      onClose={onClose}
    >
      <Field label="Name">
        <Input
          required
          maxLength={200}
          value={form.name}
          onChange={({ target }) => change({ name: target.value })}
        />
      </Field>
      <Field label="Robot" hint="Leave it empty to assign one later.">
        <AgentInput kind="robot" value={robot} onChange={(robot_id) => change({ robot_id })} />
      </Field>
      <Field
        label="Waypoints"
        hint="One JSON object a line, or a JSON array. The robot gets them unchanged."
        error={wasSubmitted && "problem" in reading && reading.problem}
      >
        <Textarea
          mono
          rows={5}
          placeholder={'{"zone": "packing"}\n{"lat": 51.9503, "lng": 4.0506}'}
          value={typed}
          onChange={({ target }) => setTyped(target.value)}
        />
      </Field>
      <ZoneSelect onPick={(zone) => setTyped(withWaypoint(typed, { zone }))} />
      <details>
        <summary className="muted">Time limits</summary>
        <div className="stack">
          <SecondsField
            label="To accept it"
            placeholder="300"
            onChange={(timeout_seconds) => change({ timeout_seconds })}
          />
          <SecondsField
            label="To reconnect"
            placeholder="300"
            onChange={(reconnect_grace_seconds) => change({ reconnect_grace_seconds })}
          />
        </div>
      </details>
      {typeof keptId === "string" && (
        <p>
          Policy refused to start it. It is <Link href={`/missions/${keptId}`}>kept without a robot</Link>.
        </p>
      )}
    </Confirm>
  );
}

function ZoneSelect({ onPick }: { onPick(zone: string): void }) {
  const { data: zones = [] } = useLiveQuery({
    key: ["zone-names"],
    fetch: async (client, call) => [
      ...new Set((await client.fleetSettings.get(call)).zones.map(({ name }) => name)),
    ],
    on: ["fleet_settings.*"],
  });
  if (zones.length === 0) return null;
  return (
    <Field label="Add a zone" hideLabel>
      <Select value="" onChange={({ target }) => onPick(target.value)}>
        <option value="">Add a zone as a waypoint…</option>
        {zones.map((zone) => (
          <option key={zone} value={zone}>
            {zone}
          </option>
        ))}
      </Select>
    </Field>
  );
}
