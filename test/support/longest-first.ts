import { BaseSequencer, type TestSpecification } from "vitest/node";

/** Short files that run for a minute. With no earlier run to go by, Vitest would start them last and wait for them. */
const LONGEST = ["test/faults/soak.test.ts", "test/bench/smoke.test.ts"];

export class LongestFirst extends BaseSequencer {
  override async sort(files: TestSpecification[]): Promise<TestSpecification[]> {
    const rank = ({ moduleId }: TestSpecification) =>
      LONGEST.some((path) => moduleId.endsWith(path)) ? 0 : 1;
    return (await super.sort(files)).toSorted((a, b) => rank(a) - rank(b));
  }
}
