import { z } from "zod";
import { agentKind } from "./agents.ts";
import { queryFlag, uuid } from "./primitives.ts";

export const MAX_IMPORT_BYTES = 16 * 1024 * 1024;
export const MAX_IMPORT_ROWS = 10_000;

export const agentImportQuery = z.strictObject({
  dry_run: queryFlag.default(false).describe("Check the file, and create nothing"),
  skip_existing: queryFlag.default(false).describe("Pass over a row whose slug is taken"),
});

const importedAgent = z.object({
  row: z.int().describe("As a spreadsheet numbers it"),
  id: uuid.nullable().describe("Null in a dry run, like `credential`"),
  slug: z.string(),
  name: z.string(),
  kind: agentKind,
  tags: z.array(z.string()),
  credential: z.object({ id: uuid, access_token: z.string() }).nullable(),
});
export type ImportedAgent = z.infer<typeof importedAgent>;

export const agentImport = z
  .object({
    dry_run: z.boolean(),
    created: z.int(),
    agents: z.array(importedAgent),
    skipped: z.array(z.string()).describe("The slugs that `skip_existing` passed over"),
    ignored_columns: z.array(z.string()),
    encoding: z.string().describe("What the file was read as"),
  })
  .meta({ id: "AgentImport" });
export type AgentImport = z.infer<typeof agentImport>;

/** An entry of `errors` in the problem that refuses a file. */
export interface ImportFault {
  row: number;
  column: string;
  detail: string;
}
