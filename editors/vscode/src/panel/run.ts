// Fitting a solver's run to the picture of its function.

import { asRange } from "../documents";
import type { Graph, Room, Trace } from "../protocol";

const MAX_COLUMNS = 44;
const MAX_LINES = 3;

/** Enough for the longest facts of any step, within reason. A run without statements needs none. */
export function roomFor({ steps, direction }: Trace): Room | undefined {
  if (direction === "none") return undefined;
  const longest = steps.reduce((most, { facts }) => Math.max(most, facts.join(", ").length), 1);
  const columns = Math.min(longest, MAX_COLUMNS);
  // A line may break early, between two facts.
  const lines = longest > columns ? Math.min(Math.ceil((1.25 * longest) / columns), MAX_LINES) : 1;
  return { lines, columns, above: direction === "backward" };
}

export function matchNodes(trace: Trace, graph: Graph): Record<string, string> {
  const shown = new Set(graph.nodes.map(({ id }) => id));
  const pairs = trace.nodes.map(({ id, location }): [string, string] => {
    if (shown.has(id) || !location) return [id, id];
    const range = asRange(location.range);
    const call = graph.nodes.find((it) => it.location && asRange(it.location.range).contains(range));
    return [id, call?.id ?? id];
  });
  return Object.fromEntries(pairs);
}
