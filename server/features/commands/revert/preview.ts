import type { RevertPreview, Skips } from "../../../contract/revert.ts";
import type { Lane } from "../../../platform/store/types.ts";
import type { Surroundings } from "../ledger/ledger.ts";
import { describe } from "../preview/describe.ts";
import { rehearseStep } from "../preview/rehearse.ts";
import { issueStep } from "../steps/issue.ts";
import { loadRevertible, nothingToRevert, orderRevert, type RevertOrder } from "./step.ts";

export async function previewRevert(
  lane: Lane,
  surroundings: Surroundings,
  asked: RevertOrder,
): Promise<RevertPreview> {
  let found: Skips = { skipped: [], skipped_count: 0 };
  const rehearsal = await rehearseStep(lane, surroundings, {
    workspaceId: asked.principal.workspaceId,
    wants: {},
    async apply(ledger) {
      const { order, skips } = await orderRevert(
        ledger,
        await loadRevertible(ledger, asked.commandId),
        asked,
      );
      found = skips;
      return order.revert?.parts.size === 0 ? nothingToRevert(skips) : issueStep(order).apply(ledger);
    },
  });
  return { ...(await describe(rehearsal)), ...found };
}
