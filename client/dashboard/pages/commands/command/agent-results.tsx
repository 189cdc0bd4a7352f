import { useState } from "react";
import type { AgentCommand, AgentCommandStatus, Command } from "../../../../sdk/index.ts";
import { Card, Field, formatNumber, humanize, QueryState, Select, Table } from "../../../kit/index.ts";
import { useCan, useLiveList, useSearchParam } from "../../../live/index.ts";
import { AgentInput } from "../agent-input.tsx";
import { CancelDialog } from "./cancel-dialog.tsx";
import { following } from "./follow.ts";
import { cancelColumn, RESULT_COLUMNS } from "./result-columns.tsx";
import { ResultDialog } from "./result-dialog.tsx";

const PAGE_SIZE = 500;

export function AgentResults({ command: { id, counts, target_count, outcome } }: { command: Command }) {
  const [status, setStatus] = useSearchParam("status");
  const [agent, setAgent] = useSearchParam("agent");
  const [opened, setOpened] = useSearchParam("result");
  const [cancelling, setCancelling] = useState<AgentCommand | null>(null);
  const canCancel = useCan("member") && !outcome;
  const filter = {
    status: (status || undefined) as AgentCommandStatus | undefined,
    agent: agent.trim() || undefined,
  };
  const parts = useLiveList({
    key: ["command-results", id, filter],
    fetch: (client, page, call) => client.commands.agentCommands(id, { ...filter, ...page }, call),
    ...following(id),
    pageSize: PAGE_SIZE,
    // A refresh reads every page that has been scrolled through.
    throttleMs: target_count > PAGE_SIZE ? 2000 : 500,
    keepPrevious: true,
  });
  const filters = (target_count > 1 || status || agent) && (
    <>
      <Field hideLabel label="Find an agent">
        <AgentInput
          type="search"
          placeholder="Find an agent"
          value={agent}
          onChange={(event) => setAgent(event.target.value)}
        />
      </Field>
      <Field hideLabel label="Status">
        <Select value={status} onChange={(event) => setStatus(event.target.value)}>
          <option value="">Any status</option>
          {Object.entries(counts).map(([name, count]) => (
            <option key={name} value={name}>
              {humanize(name)} ({formatNumber(count)})
            </option>
          ))}
        </Select>
      </Field>
    </>
  );
  return (
    <>
      <Card flush title="Agents" actions={filters}>
        <QueryState
          query={parts}
          empty={agent ? "No agent with exactly this slug matches" : "No agent has this status"}
        >
          {(rows) => (
            <Table
              label="Results by agent"
              columns={canCancel ? [...RESULT_COLUMNS, cancelColumn(setCancelling)] : RESULT_COLUMNS}
              rows={rows}
              rowKey={(part) => part.id}
              maxHeight="max(320px, 100dvh - 340px)"
              onRowClick={(part) => setOpened(part.id)}
              onEndReached={parts.loadMore}
            />
          )}
        </QueryState>
      </Card>
      {opened && <ResultDialog id={opened} commandId={id} onClose={() => setOpened(null)} />}
      {cancelling && (
        <CancelDialog
          title={`Cancel on ${cancelling.service_agent_slug}?`}
          cancel={(client, body) => client.agentCommands.cancel(cancelling.id, body)}
          onClose={() => setCancelling(null)}
        />
      )}
    </>
  );
}
