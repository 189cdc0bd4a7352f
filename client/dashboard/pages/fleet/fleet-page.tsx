import { useDeferredValue, useMemo } from "react";
import { useLocation } from "wouter";
import { Button, Empty, formatNumber, LinkButton, Page, plural, QueryState } from "../../kit/index.ts";
import { type AgentEntry, useAgents, useCan, useSearchParam } from "../../live/index.ts";
import { AddAgent } from "./add-agent.tsx";
import { AgentTable } from "./agent-table.tsx";
import { FleetFilters, useRosterFilter } from "./fleet-filters.tsx";
import { FleetMap } from "./fleet-map.tsx";
import { ImportAgents } from "./import-agents.tsx";
import { narrow } from "./roster.ts";
import { useFleetSettings } from "./use-fleet-settings.ts";
import "./fleet.css";

export default function FleetPage() {
  const directory = useAgents();
  const canManage = useCan("admin");
  const [adding, setAdding] = useSearchParam("add");
  const [importing, setImporting] = useSearchParam("import");
  const add = canManage && (
    <Button variant="primary" icon="plus" onClick={() => setAdding("1")}>
      Add agent
    </Button>
  );
  const connected = directory.agents.filter(({ online }) => online).length;
  return (
    <Page
      title="Fleet"
      description={
        directory.data && `${plural(directory.agents.length, "agent")}, ${formatNumber(connected)} connected`
      }
      actions={
        <>
          <LinkButton href="/alerts/settings" icon="settings">
            Fleet settings
          </LinkButton>
          {canManage && <Button onClick={() => setImporting("1")}>Import</Button>}
          {add}
        </>
      }
    >
      <QueryState
        query={directory}
        empty={
          <Empty icon="fleet" title="No agents yet">
            An agent is a robot or a service that takes commands. Each one shows here once an admin has added
            it.
          </Empty>
        }
      >
        {(agents) => <Fleet agents={agents} />}
      </QueryState>
      {adding && canManage && <AddAgent onClose={() => setAdding(null)} />}
      {importing && canManage && <ImportAgents onClose={() => setImporting(null)} />}
    </Page>
  );
}

function Fleet({ agents }: { agents: readonly AgentEntry[] }) {
  const [, navigate] = useLocation();
  const settings = useFleetSettings().data;
  const [selectedId, select] = useSearchParam("selected");
  const filter = useDeferredValue(useRosterFilter());
  const matches = useMemo(() => narrow(agents, filter), [agents, filter]);
  const mapped = agents.some(({ location }) => location);
  return (
    <>
      <FleetFilters agents={agents} />
      <div className="fleet" data-mapped={mapped}>
        {mapped && (
          <FleetMap
            agents={agents}
            matches={matches}
            settings={settings}
            selectedId={selectedId}
            onSelect={(id) => select(id ?? null)}
          />
        )}
        <AgentTable
          agents={matches}
          lowPercent={settings?.battery_low_percent}
          selectedId={selectedId}
          onPick={({ id }) => (mapped ? select(id) : navigate(`/agents/${id}`))}
        />
      </div>
    </>
  );
}
