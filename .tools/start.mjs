import { fileURLToPath } from "node:url";
import { ensure } from "./pipeline.mjs";

ensure("runnable");

// In this process, so that signals reach the server.
const cli = new URL("../dist/client/cli/main.js", import.meta.url);
process.argv.splice(1, 1, fileURLToPath(cli), "serve");
await import(cli.href);
