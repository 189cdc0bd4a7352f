import { lazy } from "react";
import type { PageDefinition } from "../../app/page.ts";

export default {
  routes: [
    { path: "/replays", component: lazy(() => import("./replays-page.tsx")) },
    { path: "/replays/:id", component: lazy(() => import("./replay-page.tsx")) },
  ],
  actions: [{ label: "Replays", path: "/replays", keywords: "traces compare differences" }],
} satisfies PageDefinition;
