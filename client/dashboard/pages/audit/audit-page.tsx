import { TabbedPage, type TabDefinition } from "../../app/tabbed-page.tsx";
import "./audit.css";

const TABS = Object.values(
  import.meta.glob<TabDefinition>("./tabs/*.tsx", { eager: true, import: "default" }),
);

export default function AuditPage() {
  return <TabbedPage title="Audit" path="/audit" tabs={TABS} />;
}
