import { Link, useLocation } from "wouter";
import type { OtaUpdate } from "../../../sdk/index.ts";
import { AgentFilter } from "../../kit/agent-field.tsx";
import { useChoiceFilter } from "../../kit/choice-filter.tsx";
import {
  Button,
  type Column,
  Empty,
  Field,
  humanize,
  Input,
  LinkButton,
  Page,
  QueryState,
  StatusBadge,
  Table,
  Time,
} from "../../kit/index.ts";
import { AgentLink } from "../../kit/record-links.tsx";
import { ReportedProgress } from "../../kit/reported-progress.tsx";
import { useCan, useLiveList, useSearchParam } from "../../live/index.ts";
import { CancelUpdate } from "./cancel-update.tsx";
import { NewUpdateDialog } from "./new-update-dialog.tsx";
import { UPDATE_TYPES } from "./update-types.ts";

const STATUSES = ["pending", "downloading", "installing", "completed", "failed", "rolled_back"] as const;

const COLUMNS: Column<OtaUpdate>[] = [
  {
    header: "Version",
    cell: ({ id, firmware_version }) => <Link href={`/updates/${id}`}>{firmware_version}</Link>,
  },
  { header: "Robot", cell: ({ robot_id }) => <AgentLink id={robot_id} /> },
  { header: "Status", width: 130, cell: ({ status }) => <StatusBadge status={status} /> },
  { header: "Type", width: 120, hideOnPhone: true, cell: ({ update_type }) => humanize(update_type) },
  {
    header: "Progress",
    width: "22%",
    hideOnPhone: true,
    cell: (update) =>
      update.reason ? (
        <span className="muted" title={update.reason}>
          {update.reason}
        </span>
      ) : (
        <ReportedProgress {...update} />
      ),
  },
  {
    header: "Created",
    width: 100,
    align: "end",
    hideOnPhone: true,
    cell: ({ created_at }) => <Time value={created_at} />,
  },
];
const ACTIONS: Column<OtaUpdate> = {
  header: "Actions",
  width: 110,
  hideHeader: true,
  hideOnPhone: true,
  cell: (update) => <CancelUpdate update={update} size="sm" />,
};

export default function UpdatesPage() {
  const [, navigate] = useLocation();
  const canOperate = useCan("member");
  const [status, statusFilter] = useChoiceFilter("status", STATUSES);
  const [update_type, typeFilter] = useChoiceFilter("type", UPDATE_TYPES);
  const [version, setVersion] = useSearchParam("version");
  const [robot] = useSearchParam("robot");
  const [creating, setCreating] = useSearchParam("new");
  const filters = {
    status,
    update_type,
    robot_id: robot || undefined,
    firmware_version: version.trim() || undefined,
  };
  const updates = useLiveList({
    key: ["updates", filters],
    fetch: (client, page, call) => client.otaUpdates.list({ ...page, ...filters }, call),
    on: ["ota_update.*", "command.progress"],
    when: ({ data }): boolean => "ota_update_id" in data || updates.items.some(({ id }) => id === data.id),
    keepPrevious: true,
  });
  const empty = Object.values(filters).some(Boolean) ? (
    <Empty
      icon="search"
      title="No update matches"
      action={<LinkButton href="/updates">Clear filters</LinkButton>}
    />
  ) : (
    <Empty icon="download" title="No updates yet">
      An update has a robot download and install a new version.
    </Empty>
  );
  return (
    <Page
      title="Updates"
      description="Firmware, software and settings that are sent to robots."
      actions={
        canOperate && (
          <Button variant="primary" icon="plus" onClick={() => setCreating("1")}>
            New update
          </Button>
        )
      }
    >
      <div className="toolbar">
        <Field label="Version" hideLabel>
          <Input
            type="search"
            placeholder="Exact version"
            maxLength={200}
            value={version}
            onChange={({ target }) => setVersion(target.value)}
          />
        </Field>
        <AgentFilter label="Robot" param="robot" kind="robot" />
        {statusFilter}
        {typeFilter}
      </div>
      <QueryState query={updates}>
        {(rows) => (
          <Table
            label="Updates"
            columns={canOperate ? [...COLUMNS, ACTIONS] : COLUMNS}
            rows={rows}
            rowKey={({ id }) => id}
            onRowClick={({ id }) => navigate(`/updates/${id}`)}
            onEndReached={updates.loadMore}
            empty={empty}
          />
        )}
      </QueryState>
      {canOperate && creating && (
        <NewUpdateDialog initial={{ robot_id: robot }} onClose={() => setCreating(null)} />
      )}
    </Page>
  );
}
