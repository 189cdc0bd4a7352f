import { lazy } from "react";
import type { PageDefinition } from "../../app/page.ts";

export default {
  routes: [
    { path: "/approvals", component: lazy(() => import("./approvals-page.tsx")) },
    { path: "/approvals/:id", component: lazy(() => import("./approval-page.tsx")) },
  ],
  nav: {
    label: "Approvals",
    path: "/approvals",
    icon: "approval",
    order: 40,
    shortcut: "p",
    count: (summary) => summary.pending_approvals,
  },
} satisfies PageDefinition;
