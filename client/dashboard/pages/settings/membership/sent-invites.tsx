import { useState } from "react";
import type { Invite, Role } from "../../../../sdk/index.ts";
import {
  Button,
  Card,
  type Column,
  Confirm,
  Empty,
  Field,
  humanize,
  Input,
  QueryState,
  Table,
  Time,
  toast,
} from "../../../kit/index.ts";
import { useAction, useCan, useLiveList } from "../../../live/index.ts";
import { RoleField } from "../roles.tsx";
import { joinLink, ShownOnce } from "./shown-once.tsx";

export function SentInvites() {
  const isOwner = useCan("owner");
  const [inviting, setInviting] = useState(false);
  const invites = useLiveList({
    key: ["invites"],
    fetch: (client, page, call) => client.invites.list(page, call),
    on: ["invite.*"],
  });
  const withdraw = useAction((client, id: string) => client.invites.withdraw(id), {
    onSuccess: () => toast("Invite withdrawn"),
    onError: ({ detail }) => toast(detail, "danger"),
  });
  const columns: Column<Invite>[] = [
    { header: "Email", cell: ({ email }) => email },
    { header: "Role", width: 84, cell: ({ role }) => humanize(role) },
    { header: "From", hideOnPhone: true, cell: ({ invited_by }) => invited_by },
    {
      header: "Expires",
      width: 110,
      hideOnPhone: true,
      cell: ({ expires_at }) => <Time value={expires_at} />,
    },
    {
      header: "Actions",
      hideHeader: true,
      width: 110,
      align: "end",
      cell: ({ id, email, role }) =>
        (isOwner || role !== "owner") && (
          <Button size="sm" aria-label={`Withdraw the invite to ${email}`} onClick={() => withdraw.run(id)}>
            Withdraw
          </Button>
        ),
    },
  ];
  const invite = (
    <Button variant="primary" icon="plus" onClick={() => setInviting(true)}>
      Invite
    </Button>
  );

  return (
    <>
      <Card flush title="Pending invites" actions={invite}>
        <QueryState query={invites}>
          {(rows) =>
            rows.length === 0 ? (
              <Empty title="No invite is pending" />
            ) : (
              <Table
                label="Invites"
                columns={columns}
                rows={rows}
                rowKey={({ id }) => id}
                onEndReached={invites.loadMore}
              />
            )
          }
        </QueryState>
      </Card>
      {inviting && <SendInvite onClose={() => setInviting(false)} />}
    </>
  );
}

function SendInvite({ onClose }: { onClose: () => void }) {
  const [email, setEmail] = useState("");
  const [role, setRole] = useState<Role>("member");
  const [token, setToken] = useState<string>();
  const send = useAction(async (client) => setToken((await client.invites.create({ email, role })).token));
  if (token) {
    return (
      <ShownOnce title={`Invite for ${email}`} label="link" secret={joinLink(token)} onClose={onClose}>
        No mail is sent, so pass this link on yourself. It works once, within 30 days.
      </ShownOnce>
    );
  }
  return (
    <Confirm
      title="Invite an operator"
      confirmLabel="Create invite"
      pending={send.pending}
      error={send.error}
      onConfirm={() => send.run()}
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
      <RoleField value={role} onChange={setRole} />
    </Confirm>
  );
}
