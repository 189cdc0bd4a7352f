import type { PageDefinition, PageRoute } from "./page.ts";

const pages = Object.values(
  import.meta.glob<PageDefinition>("../pages/*/page.ts", { eager: true, import: "default" }),
);

const parameterCount = ({ path }: PageRoute): number => path.split(":").length;

export const sectionOf = (path: string): string => path.split("/")[1] ?? "";

/** Fixed paths come first, so that `/commands/new` is not taken for a command's id. */
export const ROUTES = pages
  .flatMap((page) => page.routes)
  .sort((a, b) => parameterCount(a) - parameterCount(b));

/** An entry is marked as the current one on each of its page's routes. */
export const NAV = pages
  .flatMap(({ nav, routes }) => (nav ? { ...nav, sections: routes.map(({ path }) => sectionOf(path)) } : []))
  .sort((a, b) => (a.order ?? 0) - (b.order ?? 0));

export const ACTIONS = pages.flatMap((page) => page.actions ?? []);
