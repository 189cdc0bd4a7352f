import type { Envelope } from "../../../../sdk/index.ts";

/** Refreshes a live query on the events of one command, of its agent commands and of its approval. */
export function following(commandId: string) {
  return {
    on: ["command.*", "approval_request.*"],
    when: ({ data }: Envelope): boolean =>
      [
        data.command_id,
        data.parent_command_id,
        (data.request as { command_id?: string } | undefined)?.command_id,
      ].includes(commandId),
  };
}
