import { BLUEPRINT } from '../streams/blueprint.js';
import type { Graph, Part } from '../wiring/graph.js';

/** The graph of a `StreamWorkflow`, from this copy of the package or another. */
export function graphOf(value: unknown): Graph | undefined {
  const of = (value as { [BLUEPRINT]?: Part['of'] } | undefined)?.[BLUEPRINT];
  return of && 'parts' in of ? of : undefined;
}
