/** How many beats of its own a node makes, hearing none from another, before it gives that one up. */
export const SILENT_BEATS = 8;

export interface Sighting {
  id: string;
  beats: number;
  /** How many looks in a row have found the same count. */
  silentFor: number;
}

/** What a node knows of the others after one more look at their counts. */
export function sight(before: readonly Sighting[], rows: { id: string; beats: number }[]): Sighting[] {
  return rows.map(({ id, beats }) => {
    const last = before.find((sighting) => sighting.id === id);
    return { id, beats, silentFor: last?.beats === beats ? last.silentFor + 1 : 0 };
  });
}
