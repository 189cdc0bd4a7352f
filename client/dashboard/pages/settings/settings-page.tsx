import { TabbedPage, type TabDefinition } from "../../app/tabbed-page.tsx";
import "./settings.css";

const TABS = Object.values(
  import.meta.glob<TabDefinition>("./tabs/*.tsx", { eager: true, import: "default" }),
);

export default function SettingsPage() {
  return <TabbedPage title="Settings" path="/settings" tabs={TABS} />;
}
