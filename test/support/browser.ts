import { chromium } from "playwright-core";
import { memoryFolder } from "./memory-folder.ts";
import { programs } from "./programs.ts";

const QUIET_FLAGS = [
  "--disable-gpu",
  "--disable-quic",
  "--no-first-run",
  "--disable-background-networking",
  "--disable-component-update",
  "--disable-sync",
];

/**
 * Headless Chromium. Share one per test file, in a suite that starts with `describe.skipIf(!programs.chromium)`.
 *
 * @example
 * const browser = await startBrowser();
 * const { page, errors, outsideRequests } = await browser.open(`${server.url}/api/v1/docs`);
 */
export async function startBrowser() {
  const browser = await chromium.launch({
    executablePath: programs.chromium,
    args: QUIET_FLAGS,
    // Its processes share each frame through files there.
    env: { ...process.env, TMPDIR: memoryFolder },
  });
  return {
    /**
     * Opens a page with cookies of its own. `errors` collects uncaught exceptions and console errors. A request
     * to any origin but the page's and `origins` is stopped, and listed in `outsideRequests`.
     */
    async open(url, { origins = [], ...contextOptions } = {}) {
      const allowed = [new URL(url).origin, ...origins];
      const errors = [];
      const outsideRequests = [];
      const context = await browser.newContext(contextOptions);
      context.setDefaultTimeout(20_000);
      await context.route(
        ({ origin }) => !allowed.includes(origin),
        (route) => {
          outsideRequests.push(route.request().url());
          return route.abort();
        },
      );
      const page = await context.newPage();
      page.on("pageerror", (error) => errors.push(error.message));
      page.on("console", (message) => message.type() === "error" && errors.push(message.text()));
      await page.goto(url);
      return { page, errors, outsideRequests, close: () => context.close() };
    },
    stop: () => browser.close(),
  };
}
