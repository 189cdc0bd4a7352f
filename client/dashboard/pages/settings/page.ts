import { lazy } from "react";
import type { PageDefinition } from "../../app/page.ts";

export default {
  routes: [{ path: "/settings/:tab?", component: lazy(() => import("./settings-page.tsx")) }],
  nav: { label: "Settings", path: "/settings", icon: "settings", order: 100, shortcut: "s" },
  actions: [
    { label: "Manage members", path: "/settings/members", keywords: "user role", role: "admin" },
    { label: "Invite an operator", path: "/settings/invites", keywords: "join token enrol", role: "admin" },
    {
      label: "Change this workspace",
      path: "/settings/general",
      keywords: "rename limit leave transfer delete",
    },
    { label: "Manage credentials", path: "/settings/credentials", keywords: "token api key revoke" },
    { label: "Change your password", path: "/settings/account", keywords: "account" },
    { label: "Create a workspace", path: "/settings/workspaces", keywords: "new" },
  ],
} satisfies PageDefinition;
