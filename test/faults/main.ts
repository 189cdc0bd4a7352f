import { randomInt } from "node:crypto";
import { mkdtempSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { InvalidArgumentError, program } from "commander";
import { build } from "../../.tools/pipeline.mjs";
import { check } from "./checker.ts";
import { report } from "./report.ts";
import { soak } from "./soak.ts";

const upTo = (most) => (text) => {
  if (/^\d+$/.test(text) && Number(text) <= most) return Number(text);
  throw new InvalidArgumentError(`It must be a whole number from 0 to ${most}.`);
};

const { seed = randomInt(1e9), seconds } = program
  .name("npm run soak --")
  .option("--seed <number>", "decides the faults and the commands (default: random)", upTo(1e9))
  .option("--seconds <number>", "how long to go on, after one fault of each kind", upTo(3600), 600)
  .parse()
  .opts();

const interruption = new AbortController();
for (const name of ["SIGINT", "SIGTERM", "SIGHUP"]) process.on(name, () => interruption.abort());

build();
console.log(`Seed ${seed}`);
const onFault = ({ at, kind, node }) =>
  console.log(`${at.toFixed(1).padStart(7)} s  ${kind.replace("a node", `node ${node}`)}`);
const record = await soak({ seed, seconds, signal: interruption.signal, onFault }).catch((error) => {
  console.error(interruption.signal.aborted ? "Interrupted" : error);
  process.exit(1);
});

const violations = check(record);
console.log(report(record, violations));
if (Object.keys(violations).length > 0) {
  const file = join(mkdtempSync(join(tmpdir(), "controlbus-soak-")), "record.json");
  writeFileSync(file, JSON.stringify(record));
  console.log(`The record, with the nodes' logs, is in ${file}`);
  process.exitCode = 1;
}
