#!/usr/bin/env node
import { run } from "./program.ts";

const exitCode = await run(process.argv.slice(2), process);
// `serve` sets its own when the server does not start.
process.exitCode ||= exitCode;
