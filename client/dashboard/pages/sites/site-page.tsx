import { useParams } from "wouter";
import {
  Card,
  Details,
  Empty,
  formatNumber,
  Notice,
  Page,
  plural,
  QueryState,
  Time,
} from "../../kit/index.ts";
import { useCan } from "../../live/index.ts";
import { SiteActions } from "./site-actions.tsx";
import { SiteActivity } from "./site-activity.tsx";
import { SiteHealth } from "./site-health.tsx";
import { type SiteEntry, useSites } from "./use-sites.ts";

export default function SitePage() {
  const { id } = useParams<{ id: string }>();
  const isAdmin = useCan("admin");
  const sites = useSites();
  const entry = sites.data?.find((other) => other.id === id || other.site?.origin === id);
  return (
    <Page
      title={entry?.name ?? "Site"}
      back={{ href: "/sites", label: "Sites" }}
      badge={entry && <SiteHealth entry={entry} />}
      actions={entry && isAdmin && <SiteActions entry={entry} />}
    >
      <QueryState query={sites}>
        {() => (entry ? <Overview entry={entry} /> : <Empty title="This workspace follows no such site" />)}
      </QueryState>
    </Page>
  );
}

function Overview({ entry }: { entry: SiteEntry }) {
  const { peer, site } = entry;
  const error = peer?.status === "failing" && peer.health.last_error;
  const key = peer?.public_key ?? site?.public_key;
  return (
    <>
      {error && (
        <Notice
          tone="danger"
          title={`${plural(peer.health.consecutive_failures, "pull")} failed: ${error.reason}`}
        >
          {error.detail}
        </Notice>
      )}
      {site && site.missed > 0 && (
        <Notice tone="warn" title={`${plural(site.missed, "event")} missed`}>
          They were pruned before they could be pulled, so the alerts below may be wrong.
        </Notice>
      )}
      <Card title="Link">
        <Details
          items={{
            Endpoint: peer && <code>{peer.endpoint}</code>,
            Version: peer?.health.version,
            "Last pull": peer && <Time value={peer.health.last_success} />,
            Lag: peer && plural(peer.lag, "event"),
            Cursor: site && `${formatNumber(site.cursor)}, through ${site.via}`,
            Origin: site && <code>{site.origin}</code>,
            "Public key": key && <code>{key}</code>,
          }}
        />
      </Card>
      {site && <SiteActivity entries={[entry]} origin={site.origin} />}
    </>
  );
}
