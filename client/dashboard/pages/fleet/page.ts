import { lazy } from "react";
import type { PageDefinition } from "../../app/page.ts";

export default {
  routes: [{ path: "/fleet", component: lazy(() => import("./fleet-page.tsx")) }],
  nav: { label: "Fleet", path: "/fleet", icon: "fleet", order: 20, shortcut: "f" },
  actions: [{ label: "Add an agent", path: "/fleet?add=1", keywords: "new robot service", role: "admin" }],
} satisfies PageDefinition;
