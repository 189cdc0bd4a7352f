import { lazy } from "react";
import type { PageDefinition } from "../../app/page.ts";

export default {
  routes: [
    { path: "/traces", component: lazy(() => import("./traces-page.tsx")) },
    { path: "/traces/:id", component: lazy(() => import("./trace-page.tsx")) },
  ],
  nav: { label: "Traces", path: "/traces", icon: "trace", order: 75, shortcut: "t" },
  actions: [{ label: "Failed traces", path: "/traces?status=error", keywords: "errors" }],
} satisfies PageDefinition;
