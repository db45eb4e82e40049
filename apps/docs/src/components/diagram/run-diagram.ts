import type { StepDescription } from '@pipeloom/shared';
import { computed, defineComponent, h, type VNode } from 'vue';
import { modelOf } from '../../playground/levels.js';
import type { Trace } from '../../playground/messages.types.js';
import './diagram.css';
import { layOut, shortened, type Arrow, type Box, type Point } from './layout.js';
import { formatCount, stateOf, summaryOf, type StepState } from './summary.js';

const MAX_STEPS = 100;
// How far a diagram may shrink to fit before it scrolls.
const MIN_SCALE = 0.7;

// A mark beside the colour, for those who cannot tell the colours apart.
const RING = 'M-4 0a4 4 0 1 0 8 0a4 4 0 1 0 -8 0';
const MARKS: Record<StepState, string> = {
  waiting: RING,
  'not run': RING,
  running: 'M-3 -4L4 0L-3 4Z',
  stopped: 'M-3.5 -3.5h7v7h-7Z',
  done: 'M-4 0L-1 3L4 -3',
  failed: 'M-3.5 -3.5l7 7m0 -7l-7 7',
};

/** A pipeline with its run on it. `live` is whether the example still runs. */
export const RunDiagram = defineComponent(
  (props: { trace: Trace; live: boolean }) => {
    // Each report brings a new copy of the description, and only a different one needs a new layout.
    const structure = computed(() => JSON.stringify(props.trace.description));
    const root = computed(() => {
      const description = JSON.parse(structure.value) as StepDescription;
      return sizeOf(description) <= MAX_STEPS ? layOut(description) : undefined;
    });

    const drawStep = ({ id, name, kind, x, y, width, height, parts, arrows }: Box): VNode => {
      const transform = `translate(${x} ${y})`;
      if (id === undefined) {
        return h('g', { class: 'port', transform }, [
          h('rect', { width, height, rx: height / 2 }),
          h('text', { x: width / 2, y: 15 }, shortened(name)),
        ]);
      }
      const tally = props.trace.tallies[id];
      const state = stateOf(tally, props.live);
      return h('g', { transform, 'data-step': name, 'data-step-state': state, role: 'group' }, [
        h('title', name),
        h('rect', { class: parts.length > 0 ? 'frame' : 'box', width, height, rx: 7 }),
        h('path', { class: 'mark', d: MARKS[state], transform: 'translate(15 15)' }),
        h('text', { class: 'name', x: 26, y: 19 }, shortened(name)),
        h('text', { class: 'kind', x: width - 9, y: 19 }, kind),
        h('text', { class: 'summary', x: 10, y: 35 }, summaryOf(tally, state)),
        ...arrows.map(drawArrow),
        ...parts.map(drawStep),
      ]);
    };

    const drawArrow = ({ points, feedback, label }: Arrow): VNode => {
      const { counter, name } = label ?? {};
      const items = counter && props.trace.tallies[counter.id]?.[counter.side][counter.port];
      const count =
        typeof items === 'number' && `${formatCount(items)}${name ? '' : items === 1 ? ' item' : ' items'}`;
      return h('g', { class: ['arrow', { feedback }] }, [
        h('path', { class: 'line', d: curveThrough(points) }),
        h('path', { class: 'head', d: 'M0 0L-6 -3V3Z', transform: headingOf(points) }),
        label && h('text', { x: label.x, y: label.y + 4 }, [name, count].filter(Boolean).join(' ')),
      ]);
    };

    return () => {
      const { name } = props.trace.description;
      if (!root.value) return h('p', `${name} has more than ${MAX_STEPS} steps, so it is not drawn.`);
      const [width, height] = [root.value.width + 2, root.value.height + 2];
      const size = {
        width,
        viewBox: `-1 -1 ${width} ${height}`,
        style: { minWidth: `${width * MIN_SCALE}px` },
      };
      return h(
        'svg',
        { class: 'run-diagram', role: 'group', 'aria-label': name, ...size },
        drawStep(root.value),
      );
    };
  },
  { props: ['trace', 'live'] },
);

function sizeOf(step: StepDescription): number {
  return (modelOf(step).steps ?? []).reduce((sum, part) => sum + sizeOf(part), 1);
}

/** A line from the first point to the last, rounded at those between. */
function curveThrough([first, ...rest]: readonly Point[]): string {
  const bends = rest.slice(0, -1).map(({ x, y }, i) => {
    const next = rest[i + 1]!;
    return `Q${x} ${y} ${(x + next.x) / 2} ${(y + next.y) / 2}`;
  });
  return `M${first!.x} ${first!.y}${bends.join('')}L${rest.at(-1)!.x} ${rest.at(-1)!.y}`;
}

function headingOf(points: readonly Point[]): string {
  const [from, to] = points.slice(-2) as [Point, Point];
  return `translate(${to.x} ${to.y}) rotate(${(Math.atan2(to.y - from.y, to.x - from.x) * 180) / Math.PI})`;
}
