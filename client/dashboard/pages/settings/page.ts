import { lazy } from "react";
import type { PageDefinition } from "../../app/page.ts";

export default {
  routes: [{ path: "/settings/:tab?", component: lazy(() => import("./settings-page.tsx")) }],
  nav: { label: "Settings", path: "/settings", icon: "settings", order: 100, shortcut: "s" },
  actions: [
    { label: "Manage members", path: "/settings/members", keywords: "invite user role", role: "admin" },
    { label: "Manage credentials", path: "/settings/credentials", keywords: "token api key revoke" },
    { label: "Change your password", path: "/settings/account", keywords: "account" },
    { label: "Create a workspace", path: "/settings/workspaces", keywords: "new" },
  ],
} satisfies PageDefinition;
