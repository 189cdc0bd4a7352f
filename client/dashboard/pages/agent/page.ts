import { lazy } from "react";
import type { PageDefinition } from "../../app/page.ts";

export default {
  routes: [{ path: "/agents/:id", component: lazy(() => import("./agent-page.tsx")) }],
} satisfies PageDefinition;
