import { lazy } from "react";
import type { PageDefinition } from "../../app/page.ts";

const role = "member";
const editor = lazy(() => import("./editor-page.tsx"));

export default {
  routes: [
    { path: "/schedules", component: lazy(() => import("./schedules-page.tsx")) },
    { path: "/schedules/new", role, component: editor },
    { path: "/schedules/:id/edit", role, component: editor },
    { path: "/schedules/:id", component: lazy(() => import("./schedule-page.tsx")) },
  ],
  nav: { label: "Schedules", path: "/schedules", icon: "clock", order: 35 },
  actions: [{ label: "Schedule a command", path: "/schedules/new", keywords: "cron repeat timer", role }],
} satisfies PageDefinition;
