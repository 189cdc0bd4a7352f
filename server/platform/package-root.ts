import { createRequire } from "node:module";
import { dirname } from "node:path";

const require = createRequire(import.meta.url);
// Resolved by name, because the source and the build lie at different depths.
const manifestPath = require.resolve("controlbus/package.json");

export const packageRoot: string = dirname(manifestPath);
export const packageVersion: string = (require(manifestPath) as { version: string }).version;
