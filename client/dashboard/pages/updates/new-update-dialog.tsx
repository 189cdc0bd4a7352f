import { useState } from "react";
import { useLocation } from "wouter";
import type { NewOtaUpdate, OtaUpdateType } from "../../../sdk/index.ts";
import { AgentInput } from "../../kit/agent-field.tsx";
import { Checkbox, Confirm, Field, humanize, Input, Select } from "../../kit/index.ts";
import { draftOfRollout, type RolloutFaults, readRollout } from "../../kit/rollout-draft.ts";
import { RolloutFields } from "../../kit/rollout-fields.tsx";
import { SecondsField } from "../../kit/seconds-field.tsx";
import { useAction, useAgent } from "../../live/index.ts";
import { UPDATE_TYPES } from "./update-types.ts";

const BLANK: NewOtaUpdate = { robot_id: "", update_type: "firmware", firmware_version: "" };

export function NewUpdateDialog({ initial, onClose }: { initial: Partial<NewOtaUpdate>; onClose(): void }) {
  const [, navigate] = useLocation();
  const [form, setForm] = useState({ ...BLANK, ...initial });
  const change = (fields: Partial<NewOtaUpdate>) => setForm({ ...form, ...fields });
  const robot = useAgent(form.robot_id)?.slug ?? form.robot_id;
  const body: NewOtaUpdate = {
    ...form,
    robot_id: form.robot_id.trim(),
    firmware_version: form.firmware_version.trim(),
    url: form.url?.trim() || null,
    sha256: form.sha256?.trim() || null,
  };
  const [group, setGroup] = useState<string | null>(null);
  const [staging, setStaging] = useState({ ...draftOfRollout(null), waves: "1, 10%, 100%" });
  const faults: RolloutFaults = {};
  const rollout = group === null ? undefined : readRollout(staging, faults);
  const create = useAction(
    async ({ otaUpdates }) => {
      if (group === null) return `/updates/${(await otaUpdates.create(body)).id}`;
      const { robot_id: _, ...release } = body;
      const target = { type: "group", id: group.trim() } as const;
      return `/commands/${(await otaUpdates.rollOut({ ...release, target, rollout })).id}`;
    },
    {
      onSuccess(page) {
        onClose();
        navigate(page);
      },
    },
  );
  return (
    <Confirm
      title="New update"
      confirmLabel="Send update"
      pending={create.pending}
      error={create.error}
      onConfirm={() => Object.keys(faults).length === 0 && create.run()}
      onClose={onClose}
    >
      <Checkbox
        label="Roll out to many"
        checked={group !== null}
        onChange={({ target }) => setGroup(target.checked ? "" : null)}
      />
      {group === null ? (
        <Field label="Robot" hint="It may reboot to install the update.">
          <AgentInput kind="robot" required value={robot} onChange={(robot_id) => change({ robot_id })} />
        </Field>
      ) : (
        <>
          <Field label="Group" hint="A tag. Only the robots that have it are updated.">
            <Input required value={group} onChange={({ target }) => setGroup(target.value)} />
          </Field>
          <RolloutFields
            draft={staging}
            faults={faults}
            change={(values) => setStaging({ ...staging, ...values })}
          />
        </>
      )}
      <Field label="Type">
        <Select
          value={form.update_type}
          onChange={({ target }) => change({ update_type: target.value as OtaUpdateType })}
        >
          {UPDATE_TYPES.map((type) => (
            <option key={type} value={type}>
              {humanize(type)}
            </option>
          ))}
        </Select>
      </Field>
      <Field label="Version">
        <Input
          required
          maxLength={200}
          value={form.firmware_version}
          onChange={({ target }) => change({ firmware_version: target.value })}
        />
      </Field>
      <Field label="URL" hint="Optional. Every viewer can read it, so keep lasting secrets out of it.">
        <Input
          inputMode="url"
          value={form.url ?? ""}
          onChange={({ target }) => change({ url: target.value })}
        />
      </Field>
      <Field label="SHA-256" hint="Optional. The robot checks the download against it.">
        <Input
          spellCheck={false}
          value={form.sha256 ?? ""}
          onChange={({ target }) => change({ sha256: target.value })}
        />
      </Field>
      <details>
        <summary className="muted">Time limits</summary>
        <div className="stack">
          <SecondsField
            label="To accept it"
            placeholder="3600"
            onChange={(timeout_seconds) => change({ timeout_seconds })}
          />
          <SecondsField
            label="To complete it"
            placeholder="No limit"
            onChange={(execution_timeout_seconds) => change({ execution_timeout_seconds })}
          />
          <SecondsField
            label="To reconnect"
            placeholder="900"
            onChange={(reconnect_grace_seconds) => change({ reconnect_grace_seconds })}
          />
        </div>
      </details>
    </Confirm>
  );
}
