import { lazy } from "react";
import type { PageDefinition } from "../../app/page.ts";

const role = "admin";

export default {
  routes: [
    { path: "/webhooks", role, component: lazy(() => import("./webhooks-page.tsx")) },
    { path: "/webhooks/dead-letters", role, component: lazy(() => import("./dead-letters-page.tsx")) },
    { path: "/webhooks/:id", role, component: lazy(() => import("./webhook-page.tsx")) },
  ],
  nav: { label: "Webhooks", path: "/webhooks", icon: "send", order: 95, role },
  actions: [
    { label: "Add a webhook", path: "/webhooks?new=1", keywords: "endpoint integration", role },
    { label: "See dead letters", path: "/webhooks/dead-letters", keywords: "webhook failed dlq", role },
  ],
} satisfies PageDefinition;
