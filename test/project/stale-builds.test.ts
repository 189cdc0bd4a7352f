import { mkdirSync, mkdtempSync, rmSync, utimesSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { afterEach, beforeEach, describe, expect, it, vi } from "vitest";
import { runIfStale } from "../../.tools/step.mjs";

describe("a build step", () => {
  let folder;
  let run;
  const write = (path, text) => writeFileSync(join(folder, path), text);
  const step = { name: "copy", inputs: ["source"], except: ["source/other"], outputs: ["out.js"] };
  const build = () => runIfStale(folder, { ...step, run });

  beforeEach(() => {
    folder = mkdtempSync(join(tmpdir(), "controlbus-step-"));
    mkdirSync(join(folder, "source"));
    write("source/a.ts", "1");
    run = vi.fn(() => write("out.js", "built"));
    build();
    run.mockClear();
  });
  afterEach(() => rmSync(folder, { recursive: true }));

  it("is skipped when only a timestamp has changed", () => {
    utimesSync(join(folder, "source/a.ts"), 2e9, 2e9);
    build();
    expect(run).not.toHaveBeenCalled();
  });

  it("is skipped when the change is in a folder that it leaves out", () => {
    mkdirSync(join(folder, "source/other"));
    write("source/other/b.ts", "1");
    build();
    expect(run).not.toHaveBeenCalled();
  });

  it.each([
    ["an input is edited", () => write("source/a.ts", "2")],
    ["an input is added", () => write("source/b.ts", "")],
    ["an input is deleted", () => rmSync(join(folder, "source/a.ts"))],
    ["an output is edited", () => write("out.js", "other")],
    ["an output is deleted", () => rmSync(join(folder, "out.js"))],
  ])("runs once when %s", (_, change) => {
    change();
    build();
    build();
    expect(run).toHaveBeenCalledOnce();
  });

  it("runs again after a failure, and after an edit made while it ran", () => {
    write("source/a.ts", "2");
    run.mockImplementationOnce(() => JSON.parse("{")).mockImplementationOnce(() => write("source/a.ts", "3"));
    expect(build).toThrow(SyntaxError);
    build();
    build();
    expect(run).toHaveBeenCalledTimes(3);
  });
});
