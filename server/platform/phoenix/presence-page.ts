import { EncodedPayload } from "./types.ts";

// Leaves room under 64 KB for the topic, the join_ref and the envelope.
const MAX_PAGE_BYTES = 60_000;
/** For one key and its meta, so that an update's old and new meta always fit in one frame. */
export const MAX_PRESENCE_BYTES = MAX_PAGE_BYTES / 2;

/** One version of one presence, encoded once. */
export interface Meta {
  readonly key: string;
  readonly ref: string;
  readonly json: string;
  /** The most it adds to a frame. */
  readonly bytes: number;
}

export function measure(key: string, json: string): number {
  return Buffer.byteLength(`${encodeEntry(key, [json])},`);
}

/** As many joins and leaves as fit in one frame. */
export class PresencePage {
  private readonly joins: Meta[] = [];
  private readonly leaves: Meta[] = [];
  private bytes = 0;

  get isEmpty(): boolean {
    return this.bytes === 0;
  }

  /** Takes both or neither, and says which. An empty page always has room. */
  add(join: Meta | null, leave: Meta | null): boolean {
    const bytes = this.bytes + (join?.bytes ?? 0) + (leave?.bytes ?? 0);
    if (bytes > MAX_PAGE_BYTES) return false;
    this.bytes = bytes;
    if (join) this.joins.push(join);
    if (leave) this.leaves.push(leave);
    return true;
  }

  toState(): EncodedPayload {
    return new EncodedPayload(encodeState(this.joins));
  }

  toDiff(): EncodedPayload {
    return new EncodedPayload(`{"joins":${encodeState(this.joins)},"leaves":${encodeState(this.leaves)}}`);
  }
}

/** `{key: {metas: [...]}}` as JSON text. */
export function encodeState(metas: Meta[]): string {
  const byKey = new Map<string, string[]>();
  for (const { key, json } of metas) {
    const earlier = byKey.get(key);
    if (earlier) earlier.push(json);
    else byKey.set(key, [json]);
  }
  return `{${Array.from(byKey, ([key, texts]) => encodeEntry(key, texts)).join(",")}}`;
}

function encodeEntry(key: string, texts: string[]): string {
  return `${JSON.stringify(key)}:{"metas":[${texts.join(",")}]}`;
}
