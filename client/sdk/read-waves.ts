import type { WaveSize } from "../../server/contract/rollouts.ts";

export const WAVES_FORM = "numbers of agents or percentages, such as 1,10%,100%";

/** Waves as people type them, or null if the text is no such list. The server checks their sizes. */
export function readWaves(text: string): WaveSize[] | null {
  const words = text.split(",").map((word) => word.trim());
  if (!words.every((word) => /^(?:\d{1,9}|\d{1,3}(?:\.\d+)?%)$/.test(word))) return null;
  return words.map((word) => (word.endsWith("%") ? word : Number(word)));
}
