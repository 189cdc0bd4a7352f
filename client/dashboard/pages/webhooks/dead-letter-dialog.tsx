import type { DeadLetter } from "../../../sdk/index.ts";
import { Button, Details, Dialog, ErrorNotice, Json, Time } from "../../kit/index.ts";
import { useAction } from "../../live/index.ts";

export function DeadLetterDialog({ letter, onClose }: { letter: DeadLetter; onClose: () => void }) {
  const replay = useAction((client) => client.webhooks.deadLetters.replay(letter.id), { onSuccess: onClose });
  const remove = useAction((client) => client.webhooks.deadLetters.delete(letter.id), { onSuccess: onClose });
  const footer = (
    <>
      <Button icon="trash" pending={remove.pending} onClick={() => remove.run()}>
        Delete
      </Button>
      <Button variant="primary" icon="replay" pending={replay.pending} onClick={() => replay.run()}>
        Replay
      </Button>
    </>
  );
  return (
    <Dialog wide title={letter.event_type} onClose={onClose} footer={footer}>
      <Details
        items={{
          Error: letter.error,
          Attempts: letter.attempts,
          "First failed": <Time value={letter.first_failed_at} />,
          "Last failed": <Time value={letter.last_failed_at} />,
        }}
      />
      <Json value={letter.payload} label="payload" />
      <ErrorNotice error={replay.error ?? remove.error} />
    </Dialog>
  );
}
