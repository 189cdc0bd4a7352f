import { useEffect, useState } from "react";
import type { Policy } from "../../../sdk/index.ts";
import { useMe } from "../../live/index.ts";
import {
  blankDraft,
  fingerprint,
  type PolicyDraft,
  type PolicyValues,
  toPolicyDraft,
  toValues,
} from "./draft.ts";

interface Editing {
  draft: PolicyDraft;
  /** The fingerprint of what the draft began as. */
  base: string;
}

/** Unsaved work outlasts a visit to another page. */
const unsaved = new Map<string, Editing>();
addEventListener("beforeunload", (event) => unsaved.size > 0 && event.preventDefault());

export function forgetDrafts(policyId: string): void {
  for (const slot of unsaved.keys()) if (slot.endsWith(policyId)) unsaved.delete(slot);
}

function begin(values: PolicyValues | undefined): Editing {
  const draft: PolicyDraft = values
    ? toPolicyDraft(values)
    : { name: "", enabled: true, mode: "enforce", rules: [blankDraft("range")] };
  return { draft, base: fingerprint(toValues(draft)) };
}

/** A policy being edited. It follows the saved one until the user changes something. */
export function useDraft(saved: Policy | undefined) {
  const { workspace_id, principal } = useMe();
  const slot = `${workspace_id}/${principal.id}/${saved?.id}`;
  const [{ draft, base }, setEditing] = useState(() => unsaved.get(slot) ?? begin(saved));
  const dirty = JSON.stringify(toValues(draft)) !== base;
  const latest = saved ? fingerprint(saved) : base;
  const [seen, setSeen] = useState(base);

  if (saved && latest !== seen) {
    setSeen(latest);
    if (!dirty && latest !== base) setEditing(begin(saved));
  }
  useEffect(() => {
    if (dirty) unsaved.set(slot, { draft, base });
    else unsaved.delete(slot);
  }, [slot, dirty, draft, base]);

  return {
    draft,
    dirty,
    /** Someone else has saved it since the draft began. */
    overtaken: dirty && latest !== base,
    change: (part: Partial<PolicyDraft>) => setEditing({ draft: { ...draft, ...part }, base }),
    discard: () => setEditing(begin(saved)),
    /** What was typed while the request was under way stays, as a change on top of what was saved. */
    markSaved(values: PolicyValues) {
      unsaved.delete(slot);
      setEditing((editing) => ({ ...editing, base: fingerprint(values) }));
    },
  };
}
