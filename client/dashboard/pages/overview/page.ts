import { lazy } from "react";
import type { PageDefinition } from "../../app/page.ts";

export default {
  routes: [{ path: "/", component: lazy(() => import("./overview-page.tsx")) }],
  nav: { label: "Overview", path: "/", icon: "overview", order: 0, shortcut: "o" },
} satisfies PageDefinition;
