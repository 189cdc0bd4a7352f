import { Card, Page, QueryState } from "../../../kit/index.ts";
import { SiteMap } from "../../fleet/map/site-map.tsx";
import { useFleetSettings } from "../../fleet/use-fleet-settings.ts";
import { AlertRules } from "./alert-rules.tsx";
import { Areas } from "./areas.tsx";
import { EventRules } from "./event-rules.tsx";
import { Thresholds } from "./thresholds.tsx";
import "./settings.css";

export default function SettingsPage() {
  return (
    <Page
      title="Fleet settings"
      description="A change applies to every robot's alerts at once."
      back={{ href: "/alerts", label: "Alerts" }}
    >
      <QueryState query={useFleetSettings()}>
        {(settings) => (
          <div className="columns">
            <div className="stack">
              <AlertRules settings={settings} />
              <Thresholds thresholds={settings.thresholds} />
              <EventRules rules={settings.event_rules} />
              <Areas list="geofences" settings={settings} />
            </div>
            <div className="stack">
              {settings.zones.length + settings.geofences.length > 0 && (
                <Card title="Site" flush>
                  <SiteMap label="Map of the zones and geofences" areas={settings} />
                </Card>
              )}
              <Areas list="zones" settings={settings} />
            </div>
          </div>
        )}
      </QueryState>
    </Page>
  );
}
