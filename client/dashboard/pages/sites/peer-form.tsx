import { useState } from "react";
import type { Peer } from "../../../sdk/index.ts";
import { Confirm, Field, Input } from "../../kit/index.ts";
import { useAction } from "../../live/index.ts";

/** Changes `peer`, or adds one. */
export function PeerForm({ peer, onClose }: { peer?: Peer; onClose: () => void }) {
  const [name, setName] = useState(peer?.name ?? "");
  const [endpoint, setEndpoint] = useState(peer?.endpoint ?? "");
  const [token, setToken] = useState("");
  const [workspace, setWorkspace] = useState(peer?.remote_workspace_id ?? "");
  const keepsToken = endpoint.trim() === peer?.endpoint;
  const save = useAction(
    ({ peers }) => {
      const body = { name, endpoint: endpoint.trim(), remote_workspace_id: workspace.trim() || null };
      return peer
        ? peers.update(peer.id, { ...body, token: token.trim() || undefined })
        : peers.create({ ...body, token: token.trim() });
    },
    { onSuccess: onClose },
  );

  return (
    <Confirm
      title={peer ? "Edit peer" : "Add a peer"}
      confirmLabel={peer ? "Save" : "Add"}
      pending={save.pending}
      error={save.error}
      onConfirm={() => save.run()}
      onClose={onClose}
    >
      <Field label="Name">
        <Input required maxLength={100} value={name} onChange={({ target }) => setName(target.value)} />
      </Field>
      <Field label="Endpoint">
        <Input
          required
          type="url"
          maxLength={2000}
          placeholder="https://"
          value={endpoint}
          onChange={({ target }) => setEndpoint(target.value)}
        />
      </Field>
      <Field
        label="Access token"
        hint={keepsToken ? "Leave it empty to keep the stored one." : "A viewer's, made on the peer."}
      >
        <Input
          required={!keepsToken}
          type="password"
          autoComplete="off"
          value={token}
          onChange={({ target }) => setToken(target.value)}
        />
      </Field>
      <Field label="Workspace id" hint="On the peer. Only needed if the token reaches several.">
        <Input value={workspace} onChange={({ target }) => setWorkspace(target.value)} />
      </Field>
    </Confirm>
  );
}
