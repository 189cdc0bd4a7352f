import { useState } from "react";
import { Link } from "wouter";
import type { Agent, TrustPair } from "../../../sdk/index.ts";
import { AgentInput } from "../../kit/agent-field.tsx";
import {
  Button,
  Card,
  type Column,
  Confirm,
  Field,
  QueryState,
  StatusBadge,
  Table,
  Time,
} from "../../kit/index.ts";
import { useAction, useCan, useLiveList } from "../../live/index.ts";

export function Trust({ agent }: { agent: Agent }) {
  const canManage = useCan("admin");
  const [adding, setAdding] = useState(false);
  const [deciding, setDeciding] = useState<{ pair: TrustPair; accept: boolean }>();
  const pairs = useLiveList({
    key: ["trust-pairs", agent.id],
    fetch: (client, page, call) => client.trustPairs.list({ ...page, agent: agent.id }, call),
    on: ["trust.*", "agent.updated", "agent.deleted"],
  });
  const columns: Column<TrustPair>[] = [
    {
      header: "Agent",
      cell: ({ requester, peer }) => {
        const other = requester.id === agent.id ? peer : requester;
        return <Link href={`/agents/${other.id}`}>{other.slug}</Link>;
      },
    },
    { header: "Status", width: 110, cell: ({ status }) => <StatusBadge status={status} /> },
    { header: "Requester", hideOnPhone: true, cell: ({ requester }) => requester.slug },
    { header: "Reason", hideOnPhone: true, cell: ({ reason }) => reason },
    { header: "Asked", width: 110, hideOnPhone: true, cell: ({ created_at }) => <Time value={created_at} /> },
  ];
  const actions: Column<TrustPair> = {
    header: "Actions",
    hideHeader: true,
    width: 160,
    align: "end",
    cell: (pair) => (
      <>
        {pair.status === "pending" && (
          <Button size="sm" onClick={() => setDeciding({ pair, accept: true })}>
            Accept
          </Button>
        )}{" "}
        <Button size="sm" onClick={() => setDeciding({ pair, accept: false })}>
          Revoke
        </Button>
      </>
    ),
  };
  return (
    <div className="stack">
      <p>
        {agent.public
          ? "It is public: every agent with commands:write may see and call it."
          : "It is private: another agent may see or call it only through an accepted pair."}
      </p>
      <Card
        title="Trust pairs"
        flush
        actions={
          canManage && (
            <Button size="sm" onClick={() => setAdding(true)}>
              Trust an agent
            </Button>
          )
        }
      >
        <QueryState query={pairs} empty="It has no trust pairs or requests">
          {(rows) => (
            <Table
              label="Trust pairs"
              columns={canManage ? [...columns, actions] : columns}
              rows={rows}
              rowKey={({ id }) => id}
              onEndReached={pairs.loadMore}
            />
          )}
        </QueryState>
      </Card>
      {adding && <AddPair agent={agent} onClose={() => setAdding(false)} />}
      {deciding && <Decide {...deciding} onClose={() => setDeciding(undefined)} />}
    </div>
  );
}

function AddPair({ agent, onClose }: { agent: Agent; onClose(): void }) {
  const [peer, setPeer] = useState("");
  const add = useAction((client) => client.trustPairs.request({ requester: agent.id, peer: peer.trim() }), {
    onSuccess: onClose,
  });
  return (
    <Confirm
      title="Trust an agent"
      confirmLabel="Trust"
      onConfirm={() => add.run()}
      onClose={onClose}
      pending={add.pending}
      error={add.error}
    >
      <Field label="Agent" hint={`It and ${agent.slug} may then see and call each other.`}>
        <AgentInput required value={peer} onChange={setPeer} />
      </Field>
    </Confirm>
  );
}

function Decide({ pair, accept, onClose }: { pair: TrustPair; accept: boolean; onClose(): void }) {
  const verb = accept ? "Accept" : "Revoke";
  const decide = useAction(
    async ({ trustPairs }) => void (await trustPairs[accept ? "accept" : "revoke"](pair.id)),
    {
      onSuccess: onClose,
    },
  );
  return (
    <Confirm
      title={`${verb} trust between ${pair.requester.slug} and ${pair.peer.slug}?`}
      confirmLabel={`${verb} trust`}
      danger={!accept}
      onConfirm={() => decide.run()}
      onClose={onClose}
      pending={decide.pending}
      error={decide.error}
    >
      <p>
        {accept
          ? "Each may then see and call the other, if it has commands:write."
          : "Calls that relied on it and are not yet accepted are cancelled."}
      </p>
    </Confirm>
  );
}
