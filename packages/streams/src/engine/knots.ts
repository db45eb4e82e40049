import { PipelineError } from '@pipeloom/shared';
import { listNames } from '@pipeloom/shared/internal';
import { componentsOf } from './components.js';
import type { Link } from './connection.js';
import type { Stage } from './stage.js';

/**
 * Finds each knot, a set of streams that wait only on each other, and frees it: by growing a connection, or by
 * ending the feedback edges of a loop that has run dry. One that cannot be freed goes to `onDeadlock`.
 *
 * @param loops - For each stream, a number that it shares with the other streams of its loop.
 */
export function untie(
  stages: readonly Stage[],
  loops: readonly number[],
  onDeadlock: (knot: Stage[], error: PipelineError) => void,
): void {
  const waits = stages.map((stage) => (stage.queued ? undefined : stage.waits()));
  const pushes = waits.map((wait) =>
    (wait?.outs ?? []).flatMap(({ live }) => live.filter((link) => link.length >= link.capacity)),
  );
  const reads = waits.map((wait) => (wait?.ins ?? []).flatMap(openLinks));
  const waitsFor = stages.map((_, i) => [...pushes[i]!.map(consumerOf), ...reads[i]!.map(producerOf)]);
  const closesLoop = (link: Link): boolean =>
    link.feedback && loops[producerOf(link)] === loops[consumerOf(link)];

  /** Says whether the knot held a push. */
  const grow = (knot: number[]): boolean => {
    const full = knot.flatMap((i) => pushes[i] ?? []);
    let smallest: Link | undefined;
    for (const link of full) {
      if (link.capacity < Math.min(link.maxCapacity, smallest?.capacity ?? Infinity)) smallest = link;
    }
    if (smallest) {
      smallest.capacity = Math.min(smallest.capacity * 2, smallest.maxCapacity);
      smallest.from.owner.later();
    } else if (full.length > 0) {
      const members = knot.flatMap((i) => stages[i] ?? []);
      const empty = knot.flatMap((i) => reads[i] ?? []);
      onDeadlock(members, deadlock(stages, full, empty));
    }
    return full.length > 0;
  };

  if (knotsOf(waitsFor).filter(grow).length > 0 || !reads.flat().some(closesLoop)) return;

  // A feedback edge may yet be fed by anything in or before its loop. One more vertex per loop stands for that.
  const graph = [...waitsFor, ...stages.map((): number[] => [])];
  stages.forEach((stage, i) => {
    const loop = stages.length + loops[i]!;
    if (reads[i]!.some(closesLoop)) graph[i]!.push(loop);
    if (!stage.running) return;
    graph[loop]!.push(i);
    for (const link of stage.ins.flatMap(openLinks)) graph[loop]!.push(producerOf(link));
  });
  for (const knot of knotsOf(graph)) {
    if (grow(knot)) continue;
    for (const link of knot.flatMap((i) => stages[i]?.ins ?? []).flatMap(openLinks)) {
      if (!closesLoop(link)) continue;
      link.from.sealed = true;
      link.cut(false);
    }
  }
}

export function producerOf(link: Link): number {
  return link.from.owner.index;
}

export function consumerOf(link: Link): number {
  return link.to.owner.index;
}

function openLinks({ links }: { links: Link[] }): Link[] {
  return links.filter((link) => !link.ended);
}

/** The components in which every vertex has an edge, and which no edge leaves. */
function knotsOf(graph: readonly number[][]): number[][] {
  const components = componentsOf(graph);
  const knots = new Map<number, number[]>(components.map((component) => [component, []]));
  components.forEach((component, i) => {
    const tied = graph[i]!.length > 0 && graph[i]!.every((next) => components[next] === component);
    if (tied) knots.get(component)?.push(i);
    else knots.delete(component);
  });
  return [...knots.values()];
}

function deadlock(stages: readonly Stage[], full: Link[], empty: Link[]): PipelineError {
  const name = (i: number): string => stages[i]!.scope.name;
  const waits = [
    ...full.map(
      (link) =>
        `${name(producerOf(link))} waits to push from "${link.from.name}" to "${link.to.name}" of ${name(consumerOf(link))}`,
    ),
    ...empty.map((link) => `${name(consumerOf(link))} waits to read "${link.to.name}"`),
  ];
  return new PipelineError(
    'DEADLOCK',
    `is deadlocked: ${listNames(waits)}. Raise maxCapacity, or read the branches at the same rate.`,
  );
}
