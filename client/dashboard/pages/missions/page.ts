import { lazy } from "react";
import type { PageDefinition } from "../../app/page.ts";

export default {
  routes: [
    { path: "/missions", component: lazy(() => import("./missions-page.tsx")) },
    { path: "/missions/:id", component: lazy(() => import("./mission-page.tsx")) },
  ],
  nav: { label: "Missions", path: "/missions", icon: "mission", order: 60, shortcut: "m" },
  actions: [{ label: "New mission", path: "/missions?new=1", keywords: "create waypoints", role: "member" }],
} satisfies PageDefinition;
