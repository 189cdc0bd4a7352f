import type { StepNode } from "../../contract/trace-tree.ts";

export interface Pair {
  original: StepNode | null;
  replayed: StepNode | null;
  /** Its places among its siblings, counted from 1, if it ran in another order. */
  moved?: { original: number; replayed: number };
}

/**
 * Pairs the nth sibling of a name with the replay's nth sibling of that name. Pairs keep the original's order, and
 * a step that only the replay has stands before the pair that followed it.
 */
export function alignSiblings(originals: StepNode[], replayeds: StepNode[]): Pair[] {
  const placesOf = new Map<string, number[]>();
  for (const [place, { event }] of [...replayeds.entries()].reverse()) {
    const places = placesOf.get(event.name) ?? [];
    places.push(place);
    placesOf.set(event.name, places);
  }
  const partners = originals.map(({ event }) => placesOf.get(event.name)?.pop());
  const taken = new Set(partners);

  const pairs: Pair[] = [];
  let reached = 0;
  function addUpTo(end: number): void {
    for (; reached < end; reached++) {
      if (!taken.has(reached)) pairs.push({ original: null, replayed: replayeds[reached] ?? null });
    }
  }
  for (const [place, original] of originals.entries()) {
    const partner = partners[place];
    if (partner === undefined) {
      pairs.push({ original, replayed: null });
      continue;
    }
    const moved = partner < reached ? { original: place + 1, replayed: partner + 1 } : undefined;
    addUpTo(partner + 1);
    pairs.push({ original, replayed: replayeds[partner] ?? null, moved });
  }
  addUpTo(replayeds.length);
  return pairs;
}
