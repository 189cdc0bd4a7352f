import type { Role } from "../../../sdk/index.ts";
import { Field, humanize, Select } from "../../kit/index.ts";
import { useCan } from "../../live/index.ts";

export const RIGHTS: Record<Role, string> = {
  viewer: "Reads, and sends nothing",
  member: "Sends and cancels commands",
  admin: "Sends commands, and manages agents, policies and members",
  owner: "Does everything, and manages owners",
};

export function RoleField({ value, onChange }: { value: Role; onChange: (role: Role) => void }) {
  const isOwner = useCan("owner");
  const roles = Object.keys(RIGHTS).filter((role) => isOwner || role !== "owner");
  return (
    <Field label="Role" hint={RIGHTS[value]}>
      <Select value={value} onChange={({ target }) => onChange(target.value as Role)}>
        {roles.map((role) => (
          <option key={role} value={role}>
            {humanize(role)}
          </option>
        ))}
      </Select>
    </Field>
  );
}
