import { lazy } from "react";
import type { PageDefinition } from "../../app/page.ts";

export default {
  routes: [{ path: "/audit/:tab?", component: lazy(() => import("./audit-page.tsx")) }],
  nav: { label: "Audit", path: "/audit", icon: "audit", order: 90, shortcut: "l" },
  actions: [
    { label: "Verify the event log", path: "/audit/verification", keywords: "audit proof checkpoint" },
    { label: "Search the event log", path: "/audit/log", keywords: "audit history who" },
  ],
} satisfies PageDefinition;
