import { useState } from "react";
import { type JsonObject, parseJson } from "../../../sdk/index.ts";
import { Confirm, Field, Input, Textarea, toast } from "../../kit/index.ts";
import { useAction } from "../../live/index.ts";

export function PublishDialog({ onClose }: { onClose: () => void }) {
  const [type, setType] = useState("");
  const [data, setData] = useState("");
  const publish = useAction(
    (client) => client.pubsub.publish(type.trim(), parseJson(data.trim() || "{}") as JsonObject),
    {
      onSuccess() {
        toast("Published");
        onClose();
      },
    },
  );
  return (
    <Confirm
      title="Publish an event"
      confirmLabel="Publish"
      onConfirm={() => publish.run()}
      onClose={onClose}
      pending={publish.pending}
      error={publish.error}
    >
      <Field label="Type">
        <Input
          required
          maxLength={200}
          placeholder="metrics.cpu"
          value={type}
          onChange={({ target }) => setType(target.value)}
        />
      </Field>
      <Field label="Data" hint="A JSON object. Subscribers see it with your email.">
        <Textarea
          mono
          placeholder='{"load": 0.9}'
          value={data}
          onChange={({ target }) => setData(target.value)}
        />
      </Field>
    </Confirm>
  );
}
