import { useState } from "react";
import type { Member, Role } from "../../../sdk/index.ts";
import { Confirm, Field, Input, Notice, toast } from "../../kit/index.ts";
import { useAction, useMe } from "../../live/index.ts";
import { RoleField } from "./roles.tsx";

interface MemberProps {
  member: Member;
  onClose: () => void;
}

function closing(message: string, onClose: () => void) {
  return {
    onSuccess() {
      toast(message);
      onClose();
    },
  };
}

export function AddMember({ onClose }: { onClose: () => void }) {
  const [email, setEmail] = useState("");
  const [password, setPassword] = useState("");
  const [role, setRole] = useState<Role>("member");
  const add = useAction(
    (client) => client.members.create({ email, role, password: password || undefined }),
    closing("Member added", onClose),
  );
  return (
    <Confirm
      title="Add a member"
      confirmLabel="Add"
      pending={add.pending}
      error={add.error}
      onConfirm={() => add.run()}
      onClose={onClose}
    >
      <Field label="Email">
        <Input
          type="email"
          required
          autoComplete="off"
          value={email}
          onChange={({ target }) => setEmail(target.value)}
        />
      </Field>
      <Field
        label="Password"
        hint="At least 8 characters. Leave it empty only for an existing account whose holder you know."
      >
        <Input
          type="password"
          minLength={8}
          autoComplete="new-password"
          value={password}
          onChange={({ target }) => setPassword(target.value)}
        />
      </Field>
      <RoleField value={role} onChange={setRole} />
    </Confirm>
  );
}

export function ChangeRole({ member, onClose }: MemberProps) {
  const isSelf = useMe().principal.id === member.id;
  const [role, setRole] = useState(member.role);
  const update = useAction(
    (client) => client.members.update(member.id, { role }),
    closing("Role changed", onClose),
  );
  return (
    <Confirm
      title={`Change the role of ${member.email}`}
      confirmLabel="Change role"
      disabled={role === member.role}
      pending={update.pending}
      error={update.error}
      onConfirm={() => update.run()}
      onClose={onClose}
    >
      <RoleField value={role} onChange={setRole} />
      {isSelf && <Notice tone="warn">This is you. You cannot take back rights that you give up.</Notice>}
    </Confirm>
  );
}

export function RemoveMember({ member, onClose }: MemberProps) {
  const isSelf = useMe().principal.id === member.id;
  const remove = useAction((client) => client.members.delete(member.id), closing("Member removed", onClose));
  return (
    <Confirm
      title={`Remove ${member.email}?`}
      confirmLabel="Remove"
      danger
      pending={remove.pending}
      error={remove.error}
      onConfirm={() => remove.run()}
      onClose={onClose}
    >
      <p>They lose access at once, and their credentials in this workspace are revoked.</p>
      {isSelf && <Notice tone="warn">This is you.</Notice>}
    </Confirm>
  );
}
