import { lazy } from "react";
import type { PageDefinition } from "../../app/page.ts";

const editor = lazy(() => import("./policy-page.tsx"));

export default {
  routes: [
    { path: "/policies", component: lazy(() => import("./policies-page.tsx")) },
    { path: "/policies/new", component: editor, role: "admin" },
    { path: "/policies/:id", component: editor },
  ],
  nav: { label: "Policies", path: "/policies", icon: "policy", order: 80, shortcut: "r" },
  actions: [
    { label: "New policy", path: "/policies/new", keywords: "rule veto approval limit", role: "admin" },
  ],
} satisfies PageDefinition;
