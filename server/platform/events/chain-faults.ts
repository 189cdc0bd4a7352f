import type { Verification } from "../../contract/proof.ts";

/** What is wrong with a chain, in the same words for a store and for a file. */
export type ChainFault = Required<Pick<Verification, "reason" | "detail">> & { first_bad_seq: number };

export function changed(seq: number, detail = `Event ${seq} was changed or moved`): ChainFault {
  return { first_bad_seq: seq, reason: "changed", detail };
}

export function missing(seq: number, detail = `Event ${seq} is missing or out of place`): ChainFault {
  return { first_bad_seq: seq, reason: "missing", detail };
}

/** A recomputed chain is sound in itself, so the change can only be placed between two checkpoints. */
export function rewritten(seq: number, lastAgreed: number): ChainFault {
  const where = lastAgreed > 0 && lastAgreed < seq ? `after event ${lastAgreed}, and ` : "";
  const detail = `The log differs from a checkpoint: it was rewritten ${where}at or before event ${seq}`;
  return { first_bad_seq: seq, reason: "rewritten", detail };
}

export function shortened(end: number, signedSeq: number): ChainFault {
  const detail = `The log ends at event ${end}, but a checkpoint shows that it reached ${signedSeq}`;
  return { first_bad_seq: end + 1, reason: "shortened", detail };
}

export function unsigned(seq: number, detail: string): ChainFault {
  return { first_bad_seq: seq, reason: "unsigned", detail };
}
