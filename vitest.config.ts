import { availableParallelism } from "node:os";
import { defineConfig } from "vitest/config";

export default defineConfig({
  test: {
    include: ["test/**/*.test.ts"],
    globalSetup: "test/support/global-setup.ts",
    // Files share a process, which saves loading and warming up the server for each.
    isolate: false,
    maxWorkers: Math.min(8, availableParallelism()),
    testTimeout: 30_000,
    hookTimeout: 60_000,
  },
});
