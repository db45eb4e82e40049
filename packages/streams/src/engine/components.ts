/**
 * The strongly connected components of a graph, given each vertex's successors: for each vertex, the first
 * vertex of its component to be visited. It is Tarjan's algorithm, with no recursion.
 */
export function componentsOf(successors: readonly (readonly number[])[]): number[] {
  const component = successors.map(() => -1);
  const [order, low, followed] = [0, 0, 0].map(() => successors.map(() => 0)) as [
    number[],
    number[],
    number[],
  ];
  const unassigned: number[] = [];
  let visited = 0;
  successors.forEach((_, root) => {
    const trail = order[root] ? [] : [root];
    while (trail.length > 0) {
      const at = trail.at(-1)!;
      if (!order[at]) {
        order[at] = low[at] = ++visited;
        unassigned.push(at);
      }
      const next = successors[at]![followed[at]!];
      if (next === undefined) {
        trail.pop();
        if (low[at] === order[at]) while (component[at]! < 0) component[unassigned.pop()!] = at;
      } else if (!order[next]) trail.push(next);
      else {
        if (component[next]! < 0) low[at] = Math.min(low[at]!, low[next]!);
        followed[at]!++;
      }
    }
  });
  return component;
}
