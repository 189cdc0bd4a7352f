import { expect, it } from "vitest";
import { CheckQueue } from "../../server/features/saml/check-queue.ts";

it("checks SAML messages in turn, lets other work in between, and sheds what cannot wait", async () => {
  const queue = new CheckQueue();
  const order = [];
  const failing = queue.run(async () => {
    setTimeout(() => order.push("other work"));
    throw new Error("refused");
  });
  const waiting = Array.from({ length: 99 }, (_, index) => queue.run(async () => order.push(index)));
  const outcomes = await Promise.allSettled([failing, queue.run(async () => {}), ...waiting]);
  expect(outcomes.slice(0, 2)).toMatchObject([
    { reason: { message: "refused" } },
    { reason: { code: "overloaded" } },
  ]);
  expect(order).toEqual(["other work", ...waiting.keys()]);
  expect(await queue.run(async () => "again")).toBe("again");
});
