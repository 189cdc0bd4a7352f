import { lazy } from "react";
import type { PageDefinition } from "../../app/page.ts";

export default {
  routes: [
    { path: "/sites", component: lazy(() => import("./sites-page.tsx")) },
    { path: "/sites/:id", component: lazy(() => import("./site-page.tsx")) },
  ],
  nav: { label: "Sites", path: "/sites", icon: "map", order: 92 },
  actions: [{ label: "Add a peer", path: "/sites?new=1", keywords: "federation site follow", role: "admin" }],
} satisfies PageDefinition;
