import { ensure } from "./pipeline.mjs";

ensure(process.argv[2]);
