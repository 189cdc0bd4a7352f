import { CHECKS } from "./checker.ts";

const SHOWN_VIOLATIONS = 5;

function tally(values) {
  const counts = {};
  for (const value of values.toSorted()) counts[value] = (counts[value] ?? 0) + 1;
  return Object.entries(counts).map(([value, count]) => `${count} ${value}`);
}

/** Memory says little across a restart, so growth is shown for the process that lived longest. */
function describeMemory(samples, node) {
  if (samples.length === 0) return `  node ${node}: no samples, which need ps`;
  const lives = [...new Set(samples.map(({ pid }) => pid))].map((pid) =>
    samples.filter((it) => it.pid === pid),
  );
  const [life] = lives.sort((a, b) => b.length - a.length);
  const [first, last] = [life[0], life.at(-1)];
  const peak = Math.max(...samples.map(({ megabytes }) => megabytes));
  const growth = `${first.megabytes} to ${last.megabytes} MiB in ${Math.round((last.at - first.at) / 1000)} s`;
  return `  node ${node}: peak ${peak} MiB, last ${samples.at(-1).megabytes} MiB; longest life ${growth}`;
}

function describeCheck(name, violations = []) {
  if (violations.length === 0) return [`  ok      ${name}`];
  const shown = violations.slice(0, SHOWN_VIOLATIONS).map((violation) => `            ${violation}`);
  return [`  FAILED  ${name} (${violations.length})`, ...shown];
}

export function report({ observed, stored, faults, memory, loadSeconds, settleSeconds }, violations) {
  const resent = observed.dispatches.filter(({ attempt }) => attempt > 1).length;
  return [
    `${Math.round(loadSeconds)} s of load, settled ${settleSeconds.toFixed(1)} s later`,
    `Faults: ${faults.length}`,
    ...tally(faults.map(({ kind }) => `x ${kind}`)).map((line) => `  ${line}`),
    `Commands: ${stored.commands.length}`,
    `  ordered: ${tally(observed.orders.map(({ kind }) => kind)).join(", ")}`,
    `  agent commands: ${tally(stored.agentCommands.map(({ status }) => status)).join(", ")}`,
    `  ${observed.dispatches.length} dispatches (${resent} later attempts), ${observed.runs.length} handler runs`,
    `  ${observed.confirmations.length} confirmed reports, ${stored.events.length} logged events`,
    "Resident memory",
    ...memory.map(describeMemory),
    "Checks",
    ...Object.keys(CHECKS).flatMap((name) => describeCheck(name, violations[name])),
  ].join("\n");
}
