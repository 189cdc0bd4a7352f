import { lazy } from "react";
import type { PageDefinition } from "../../app/page.ts";

export default {
  routes: [
    { path: "/alerts", component: lazy(() => import("./alerts-page.tsx")) },
    { path: "/alerts/settings", component: lazy(() => import("./settings/settings-page.tsx")) },
  ],
  nav: {
    label: "Alerts",
    path: "/alerts",
    icon: "bell",
    order: 50,
    shortcut: "a",
    count: (summary) => summary.open_alerts,
  },
  actions: [
    {
      label: "Fleet settings",
      path: "/alerts/settings",
      keywords: "thresholds event rules zones geofences battery",
    },
  ],
} satisfies PageDefinition;
