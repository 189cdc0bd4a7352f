import { useEffect, useState } from "react";
import { ControlBusError } from "../../../../sdk/error.ts";
import type { TabDefinition } from "../../../app/tabbed-page.tsx";
import { Button, Card, Empty, QueryState } from "../../../kit/index.ts";
import { useLiveQuery } from "../../../live/index.ts";
import { ExportDialog } from "../export/export-dialog.tsx";
import { ExportHealth } from "../export/export-health.tsx";

export default {
  id: "export",
  label: "SIEM export",
  order: 40,
  role: "admin",
  component: Export,
} satisfies TabDefinition;

/** Deliveries log no event, so nothing announces them. */
const POLL_MS = 2000;

function Export() {
  const [editing, setEditing] = useState(false);
  const query = useLiveQuery({
    key: ["audit-export"],
    fetch: (client, call) =>
      client.auditExport.get(call).catch((error: unknown) => {
        if (error instanceof ControlBusError && error.code === "not_found") return null;
        throw error;
      }),
    on: ["audit_export.*"],
  });
  const { data, refetch } = query;
  const exists = Boolean(data);
  useEffect(() => {
    if (!exists) return;
    const timer = setInterval(() => refetch({ cancelRefetch: false }), POLL_MS);
    return () => clearInterval(timer);
  }, [exists, refetch]);

  const setUp = (
    <Button variant="primary" onClick={() => setEditing(true)}>
      Set up the export
    </Button>
  );
  return (
    <>
      <QueryState query={query}>
        {(current) =>
          current ? (
            <ExportHealth current={current} onEdit={() => setEditing(true)} />
          ) : (
            <Card>
              <Empty title="The log is not exported" action={setUp}>
                Send every event to Splunk, a CEF receiver or any HTTP endpoint.
              </Empty>
            </Card>
          )
        }
      </QueryState>
      {editing && <ExportDialog current={data ?? null} onClose={() => setEditing(false)} />}
    </>
  );
}
