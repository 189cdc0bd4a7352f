// Row types, so that nothing outside the store names the generated client.
export type * from "./generated/sqlite/client.ts";
