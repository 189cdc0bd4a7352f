import { RE2JS } from "re2js";
import type { Meter } from "./meter.ts";

const MAX_PATTERN_LENGTH = 1000;
const STEPS_TO_COMPILE = 100;

/** RE2, as CEL specifies. The engine of cel-js backtracks, so that a short text can take it hours. */
export function compilePattern(pattern: string, meter: Meter): RE2JS {
  if (pattern.length > MAX_PATTERN_LENGTH) {
    throw new Error(`A pattern may have at most ${MAX_PATTERN_LENGTH} characters`);
  }
  meter.spend(STEPS_TO_COMPILE * (1 + pattern.length));
  const compiled = RE2JS.compile(pattern);
  meter.spend(10 * compiled.programSize());
  return compiled;
}

export function findPattern(pattern: RE2JS, text: string, meter: Meter): boolean {
  meter.spend((text.length * pattern.programSize()) / 4);
  return pattern.test(text);
}
