import type { ExportRecord } from "./formats/record.ts";
import { Refusal, type Sender } from "./senders/sender.ts";

/** Half of 1 MB, the smallest default limit among Splunk's versions, and nginx's too. */
const BATCH_BYTES = 500_000;

export interface Progress {
  /** How many of the events the receiver has taken, from the first on. */
  taken: number;
  failure?: Error;
}

type Checkpointer = (last: ExportRecord) => ExportRecord;

/** Sends in order and stops at the first failure. Each batch ends with a checkpoint of its last event. */
export async function sendBatches(
  sender: Sender,
  events: ExportRecord[],
  checkpointOf: Checkpointer,
): Promise<Progress> {
  const encoded = events.map(sender.encode);
  let taken = 0;
  let most = events.length;
  while (taken < events.length) {
    const batch = firstThatFit(encoded.slice(taken, taken + most));
    const last = events[taken + batch.length - 1] as ExportRecord;
    try {
      await sender.send([...batch, sender.encode(checkpointOf(last))]);
      taken += batch.length;
    } catch (error) {
      if (!(error instanceof Refusal && error.divisible)) return { taken, failure: error as Error };
      if (batch.length === 1) {
        error.message = `The receiver refuses event ${last.seq}. ${error.message}`;
        return { taken, failure: error };
      }
      most = Math.ceil(batch.length / 2);
    }
  }
  return { taken };
}

/** One record a request, and one checkpoint after them all. */
export async function sendSingly(
  sender: Sender,
  events: ExportRecord[],
  checkpointOf: Checkpointer,
): Promise<Progress> {
  let taken = 0;
  try {
    for (const event of events) {
      await sender.send([sender.encode(event)]);
      // The last event counts only with its checkpoint, or a quiet log's end would stay unsigned.
      if (event === events.at(-1)) await sender.send([sender.encode(checkpointOf(event))]);
      taken++;
    }
    return { taken };
  } catch (error) {
    return { taken, failure: error as Error };
  }
}

/** Never none: an event that is larger than a batch goes alone. */
function firstThatFit(encoded: string[]): string[] {
  let bytes = 0;
  const over = encoded.findIndex((text) => {
    bytes += Buffer.byteLength(text);
    return bytes > BATCH_BYTES;
  });
  return over < 0 ? encoded : encoded.slice(0, Math.max(over, 1));
}
