import type { PortDescription, StepDescription } from '@pipeloom/shared';
import type { Definition } from '@pipeloom/shared/internal';
import { namesOf } from '../streams/port.js';
import type { Graph, Terminal } from './graph.js';

export function describeGraph(
  graph: Graph,
  describe: (inner: Definition) => StepDescription | undefined,
): Partial<StepDescription> {
  const end = ({ part, port }: Terminal, own: 'ins' | 'outs', side: 'ins' | 'outs'): PortDescription => ({
    step: part,
    port: (part === undefined ? graph[own] : graph.parts[part]!.of[side])[port]!.name,
  });
  return {
    inputs: namesOf(graph.ins),
    outputs: namesOf(graph.outs),
    steps: graph.parts.map(({ name, of }) =>
      'parts' in of
        ? { ...describe(of.definition)!, name }
        : {
            kind: 'stream',
            name,
            inputs: namesOf(of.ins),
            outputs: namesOf(of.outs),
            step: of.step && describe(of.step),
          },
    ),
    edges: graph.edges.map(({ from, to, feedback }) => ({
      from: end(from, 'ins', 'outs'),
      to: end(to, 'outs', 'ins'),
      feedback: feedback || undefined,
    })),
  };
}
