import type { TraceEvent } from "./traces.ts";

export interface StepNode {
  event: TraceEvent;
  depth: number;
  children: StepNode[];
}

/**
 * Every event once, each followed by its descendants; siblings keep the given order. An event whose parent is
 * missing, or that is its own ancestor, stands at depth 0. There is no recursion, as a trace may be very deep.
 */
export function nestSteps(events: readonly TraceEvent[]): StepNode[] {
  const ids = new Set(events.map(({ id }) => id));
  const childrenOf = new Map<string | null, TraceEvent[]>();
  for (const event of events) {
    const parent = ids.has(event.parent_event_id ?? "") ? event.parent_event_id : null;
    const siblings = childrenOf.get(parent) ?? [];
    siblings.push(event);
    childrenOf.set(parent, siblings);
  }

  const placed = new Map<string, StepNode>();
  // The second part only adds events that no root leads to.
  for (const root of [...(childrenOf.get(null) ?? []), ...events]) {
    const pending: [TraceEvent, StepNode | null][] = [[root, null]];
    for (let next = pending.pop(); next; next = pending.pop()) {
      const [event, parent] = next;
      if (placed.has(event.id)) continue;
      const node: StepNode = { event, depth: parent ? parent.depth + 1 : 0, children: [] };
      placed.set(event.id, node);
      parent?.children.push(node);
      for (const child of [...(childrenOf.get(event.id) ?? [])].reverse()) pending.push([child, node]);
    }
  }
  return [...placed.values()];
}
