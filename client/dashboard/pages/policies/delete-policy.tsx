import type { Policy } from "../../../sdk/index.ts";
import { Confirm, toast } from "../../kit/index.ts";
import { useAction } from "../../live/index.ts";
import { forgetDrafts } from "./use-draft.ts";

interface DeletePolicyProps {
  policy: Policy;
  onClose: () => void;
  onDeleted?: () => void;
}

export function DeletePolicy({ policy, onClose, onDeleted = onClose }: DeletePolicyProps) {
  const remove = useAction((client) => client.policies.delete(policy.id), {
    onSuccess() {
      forgetDrafts(policy.id);
      toast("Policy deleted");
      onDeleted();
    },
  });
  return (
    <Confirm
      title={`Delete “${policy.name}”?`}
      confirmLabel="Delete"
      danger
      pending={remove.pending}
      error={remove.error}
      onConfirm={() => remove.run()}
      onClose={onClose}
    >
      <p>Its rules will no longer veto or hold any command. The event log keeps a copy of them.</p>
    </Confirm>
  );
}
