import { ProblemError } from "../../platform/problem.ts";
import type { Agent } from "../../platform/store/models.ts";
import type { Db } from "../../platform/store/types.ts";

const NAMES_AT_ONCE = 900;

type Named = Pick<Agent, "id" | "slug" | "external_key">;

async function findTaken(
  db: Db,
  workspace_id: string,
  agents: readonly Named[],
  column: "slug" | "external_key",
): Promise<string | null | undefined> {
  const claimants = new Map<string | null, string>();
  for (const { id, [column]: name } of agents) {
    if (claimants.has(name)) return name;
    if (name !== null) claimants.set(name, id);
  }
  const names = [...claimants.keys()];
  for (let start = 0; start < names.length; start += NAMES_AT_ONCE) {
    const holders = await db.agent.findMany({
      where: { workspace_id, [column]: { in: names.slice(start, start + NAMES_AT_ONCE) } },
      select: { id: true, slug: true, external_key: true },
    });
    const other = holders.find((holder) => holder.id !== claimants.get(holder[column]));
    if (other) return other[column];
  }
  return undefined;
}

/** Throws a 409 if one of these agents would share its slug or its external id with another. */
export async function claimNames(db: Db, workspaceId: string, agents: readonly Named[]): Promise<void> {
  const slug = await findTaken(db, workspaceId, agents, "slug");
  if (slug) throw new ProblemError(409, "slug_taken", `slug: this workspace already has an agent ${slug}`);
  const id = await findTaken(db, workspaceId, agents, "external_key");
  if (id) throw new ProblemError(409, "external_id_taken", `external_id: another agent already has ${id}`);
}
