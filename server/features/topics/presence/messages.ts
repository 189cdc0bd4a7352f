/** A node tells the others of its own connections in a workspace. */
export const PRESENCE_NEWS = "presence.news";
/** Asks a node to tell all of them again. */
export const PRESENCE_ASK = "presence.ask";
/** A node with connections speaks this often, even with nothing new. */
export const BEAT_MS = 2000;

export interface Change {
  /** Names one connection on its node. */
  id: number;
  key: string;
  /** As JSON, or null once it has left. */
  meta: string | null;
}

export interface News {
  workspace_id: string;
  /** Counts up, so that a lost message shows. */
  serial: number;
  /** From this message to the next that `ends`, every connection is told. */
  begins: boolean;
  ends: boolean;
  changes: Change[];
}
