import { useState } from "react";
import type { Command } from "../../../../sdk/index.ts";
import { Button, LinkButton, plural } from "../../../kit/index.ts";
import { unfinishedOf } from "../describe.ts";
import { CancelDialog } from "./cancel-dialog.tsx";
import { RevertDialog } from "./revert-dialog.tsx";

/** These name a mission, update or replay, which a copy of the command would not start anew. */
const PART_OF_A_RECORD = /^(mission|ota|replay)\./;

export function CommandActions({ command }: { command: Command }) {
  const [isCancelling, setIsCancelling] = useState(false);
  const [isReverting, setIsReverting] = useState(false);
  const unfinished = unfinishedOf(command.counts);
  return (
    <>
      {!command.revert_of && !PART_OF_A_RECORD.test(command.command_type) && (
        <LinkButton href={`/commands/new?from=${command.id}`} icon="replay">
          Send again
        </LinkButton>
      )}
      {command.fields && command.counts.succeeded > 0 && (
        <Button onClick={() => setIsReverting(true)}>Revert</Button>
      )}
      {isReverting && <RevertDialog command={command} onClose={() => setIsReverting(false)} />}
      {unfinished > 0 && (
        <Button variant="danger" icon="close" onClick={() => setIsCancelling(true)}>
          Cancel command
        </Button>
      )}
      {isCancelling && (
        <CancelDialog
          title={`Cancel on ${plural(unfinished, "agent")}?`}
          cancel={(client, body) => client.commands.cancel(command.id, body)}
          onClose={() => setIsCancelling(false)}
        />
      )}
    </>
  );
}
