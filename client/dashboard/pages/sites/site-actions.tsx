import { useState } from "react";
import { useLocation } from "wouter";
import type { Client, Peer } from "../../../sdk/index.ts";
import { Button, Confirm, toast } from "../../kit/index.ts";
import { useAction } from "../../live/index.ts";
import { PeerForm } from "./peer-form.tsx";
import type { SiteEntry } from "./use-sites.ts";

export function SiteActions({ entry: { peer, site } }: { entry: SiteEntry }) {
  return (
    <>
      {peer && <PeerActions peer={peer} />}
      {site && (
        <Asking
          label="Forget site"
          perform={({ federation }) => federation.forgetSite(site.origin)}
          leaves={!peer}
        >
          Its events and alerts are deleted here, and this may be their only copy. A peer that still offers
          them brings them again.
        </Asking>
      )}
    </>
  );
}

function PeerActions({ peer }: { peer: Peer }) {
  const { id } = peer;
  const isPaused = peer.mode === "paused";
  const [editing, setEditing] = useState(false);
  const onError = ({ message }: Error) => toast(message, "danger");
  const sync = useAction(({ peers }) => peers.sync(id), {
    onSuccess: ({ health }) =>
      health.last_error ? toast(health.last_error.detail, "danger") : toast("Pulled"),
    onError,
  });
  const toggle = useAction(({ peers }) => peers.update(id, { mode: isPaused ? "sync" : "paused" }), {
    onError,
  });
  return (
    <>
      <Button icon="refresh" disabled={isPaused} pending={sync.pending} onClick={() => sync.run()}>
        Pull now
      </Button>
      <Button icon={isPaused ? "play" : "pause"} pending={toggle.pending} onClick={() => toggle.run()}>
        {isPaused ? "Resume" : "Pause"}
      </Button>
      <Button icon="edit" onClick={() => setEditing(true)}>
        Edit
      </Button>
      {peer.origin && (
        <Asking label="Reset identity" perform={({ peers }) => peers.reset(id)}>
          The next server that answers at this endpoint is trusted, and is sent the token.
        </Asking>
      )}
      <Asking label="Remove peer" perform={({ peers }) => peers.delete(id)} leaves>
        It is no longer pulled. The events that it brought stay.
      </Asking>
      {editing && <PeerForm peer={peer} onClose={() => setEditing(false)} />}
    </>
  );
}

interface AskingProps {
  label: string;
  perform(client: Client): Promise<unknown>;
  /** The page has nothing left to show afterwards. */
  leaves?: boolean;
  children: string;
}

function Asking({ label, perform, leaves, children }: AskingProps) {
  const [, navigate] = useLocation();
  const [open, setOpen] = useState(false);
  const action = useAction(perform, { onSuccess: () => (leaves ? navigate("/sites") : setOpen(false)) });
  return (
    <>
      <Button onClick={() => setOpen(true)}>{label}</Button>
      <Confirm
        open={open}
        title={`${label}?`}
        confirmLabel={label}
        danger
        pending={action.pending}
        error={action.error}
        onConfirm={() => action.run()}
        onClose={() => setOpen(false)}
      >
        <p>{children}</p>
      </Confirm>
    </>
  );
}
