import { lazy } from "react";
import type { PageDefinition } from "../../app/page.ts";

export default {
  routes: [
    { path: "/updates", component: lazy(() => import("./updates-page.tsx")) },
    { path: "/updates/:id", component: lazy(() => import("./update-page.tsx")) },
  ],
  nav: { label: "Updates", path: "/updates", icon: "download", order: 70, shortcut: "u" },
  actions: [
    { label: "New update", path: "/updates?new=1", keywords: "ota firmware install", role: "member" },
  ],
} satisfies PageDefinition;
