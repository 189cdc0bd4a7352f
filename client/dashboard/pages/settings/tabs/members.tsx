import { useState } from "react";
import type { Member } from "../../../../sdk/index.ts";
import type { TabDefinition } from "../../../app/tabbed-page.tsx";
import { Badge, Button, Card, type Column, humanize, QueryState, Table, Time } from "../../../kit/index.ts";
import { useCan, useMe } from "../../../live/index.ts";
import { AddMember, ChangeRole, RemoveMember } from "../member-dialogs.tsx";
import { RIGHTS } from "../roles.tsx";
import { useMembers } from "../use-members.ts";

export default { id: "members", label: "Members", order: 10, component: Members } satisfies TabDefinition;

function Members() {
  const { principal } = useMe();
  const isAdmin = useCan("admin");
  const isOwner = useCan("owner");
  const members = useMembers();
  const [adding, setAdding] = useState(false);
  const [changing, setChanging] = useState<Member>();
  const [removing, setRemoving] = useState<Member>();

  const columns: Column<Member>[] = [
    {
      header: "Email",
      cell: ({ id, email }) => (
        <>
          {email} {id === principal.id && <Badge>You</Badge>}
        </>
      ),
    },
    { header: "Role", width: 84, cell: ({ role }) => humanize(role) },
    {
      header: "Rights",
      hideOnPhone: true,
      cell: ({ role }) => <span className="muted">{RIGHTS[role]}</span>,
    },
    { header: "Added", width: 110, hideOnPhone: true, cell: ({ created_at }) => <Time value={created_at} /> },
  ];
  const actions: Column<Member> = {
    header: "Actions",
    hideHeader: true,
    width: 92,
    align: "end",
    cell: (member) =>
      (isOwner || member.role !== "owner") && (
        <>
          <Button
            size="sm"
            variant="ghost"
            icon="edit"
            title="Change role"
            aria-label={`Change role of ${member.email}`}
            onClick={() => setChanging(member)}
          />
          <Button
            size="sm"
            variant="ghost"
            icon="trash"
            title="Remove"
            aria-label={`Remove ${member.email}`}
            onClick={() => setRemoving(member)}
          />
        </>
      ),
  };

  return (
    <>
      <Card
        flush
        title="People in this workspace"
        actions={
          isAdmin && (
            <Button variant="primary" icon="plus" onClick={() => setAdding(true)}>
              Add member
            </Button>
          )
        }
      >
        <QueryState query={members}>
          {(rows) => (
            <Table
              label="Members"
              columns={isAdmin ? [...columns, actions] : columns}
              rows={rows}
              rowKey={({ id }) => id}
            />
          )}
        </QueryState>
      </Card>
      {adding && <AddMember onClose={() => setAdding(false)} />}
      {changing && <ChangeRole member={changing} onClose={() => setChanging(undefined)} />}
      {removing && <RemoveMember member={removing} onClose={() => setRemoving(undefined)} />}
    </>
  );
}
