import { describe, expect, it } from "vitest";
import { programs } from "../support/programs.ts";
import { dashboardStage, expectAccessible } from "./stage.ts";

describe.skipIf(!programs.chromium)("the dashboard's frame", () => {
  const stage = dashboardStage();
  it("opens", async () => {
    const { page, address } = await stage.open("/fleet");
    expect(address()).toBe("/fleet");
    await expectAccessible(page);
  });
});
