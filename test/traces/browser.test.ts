import { build } from "esbuild";
import { expect, it, onTestFinished } from "vitest";
import { startBrowser } from "../support/browser.ts";
import { engines } from "../support/engines.ts";
import { programs } from "../support/programs.ts";
import { startTestServer } from "../support/server.ts";

it.skipIf(!programs.chromium)(
  "records nested steps in a browser",
  async () => {
    const server = await startTestServer(engines[0]);
    onTestFinished(() => server.stop());
    const browser = await startBrowser();
    onTestFinished(() => browser.stop());
    const { outputFiles } = await build({
      entryPoints: ["client/sdk/index.ts"],
      platform: "browser",
      globalName: "sdk",
      bundle: true,
      write: false,
    });
    const { page } = await browser.open(`${server.url}/healthz`, { bypassCSP: true });
    await page.addScriptTag({ content: outputFiles[0].text });

    const id = await page.evaluate(
      ([url, token]) =>
        sdk
          .createClient({ url, token })
          .traces.record({ name: "page" }, ({ step }) =>
            step("outer", ({ step }) => step("inner", ({ traceId }) => traceId)),
          ),
      [server.url, server.admin.token],
    );
    const { status, events } = (await server.admin.get(`/traces/${id}`)).body;
    expect(status).toBe("ok");
    expect(events).toMatchObject([{ name: "outer" }, { name: "inner", parent_event_id: events[0].id }]);
  },
  60_000,
);
