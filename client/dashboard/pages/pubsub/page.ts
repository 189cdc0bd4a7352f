import { lazy } from "react";
import type { PageDefinition } from "../../app/page.ts";

export default {
  routes: [{ path: "/pubsub", component: lazy(() => import("./pubsub-page.tsx")) }],
  nav: { label: "Pub/sub", path: "/pubsub", icon: "activity", order: 77 },
  actions: [
    { label: "Publish an event", path: "/pubsub?publish=1", keywords: "pubsub metrics", role: "member" },
  ],
} satisfies PageDefinition;
