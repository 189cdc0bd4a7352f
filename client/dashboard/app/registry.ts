import type { PageDefinition, PageRoute } from "./page.ts";

const pages = Object.values(
  import.meta.glob<PageDefinition>("../pages/*/page.ts", { eager: true, import: "default" }),
);

const parameterCount = ({ path }: PageRoute): number => path.split(":").length;

/** Fixed paths come first, so that `/commands/new` is not taken for a command's id. */
export const ROUTES = pages
  .flatMap((page) => page.routes)
  .sort((a, b) => parameterCount(a) - parameterCount(b));
export const NAV = pages.flatMap((page) => page.nav ?? []).sort((a, b) => (a.order ?? 0) - (b.order ?? 0));
export const ACTIONS = pages.flatMap((page) => page.actions ?? []);
