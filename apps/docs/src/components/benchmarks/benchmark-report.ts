import { defineComponent, h, type VNode } from 'vue';
import type { Comparison } from '../../../../bench/src/compare.js';
import type { Growth } from '../../../../bench/src/growth/measure.js';
import './benchmarks.css';

/** What `npm run bench -- --save` writes. */
interface Results {
  readonly machine: string;
  readonly runs: number;
  readonly rows: readonly Comparison[];
  readonly growth: readonly Growth[];
}

type Contender = Comparison['contenders'][number];

const figure = (n: number): string => n.toLocaleString('en', { maximumSignificantDigits: 3 });
const missed = ({ ratio, target }: Contender): boolean => target !== undefined && ratio < target;
const head = (...titles: string[]): VNode =>
  h(
    'thead',
    h(
      'tr',
      titles.map((title) => h('th', { scope: 'col' }, title)),
    ),
  );

/** A saved run of the benchmarks: a table with bars for each piece of work, and the growth table. */
export const BenchmarkReport = defineComponent(
  (props: { results: string }) => () => {
    const results = JSON.parse(props.results) as Results;
    return h('div', { class: 'benchmarks' }, [
      h('p', overview(results)),
      ...results.rows.map(comparison),
      results.growth.length > 0 && growth(results.growth),
    ]);
  },
  { props: ['results'] },
);

function overview({ machine, runs, rows }: Results): string {
  const peers = rows.flatMap(({ contenders, noPeers }) => (noPeers ? [] : contenders.slice(1)));
  const targets = peers.filter(({ target }) => target !== undefined);
  const [faster, slower] = [peers.filter(({ ratio }) => ratio > 1), peers.filter(({ ratio }) => ratio < 1)];
  return (
    `${machine}. Median of ${runs}. Of ${peers.length} comparisons, Pipeloom is faster in ${faster.length} and ` +
    `slower in ${slower.length}. It misses ${targets.filter(missed).length} of its ${targets.length} targets. ` +
    'A shorter bar is faster.'
  );
}

function comparison({ name, work, unit, size, noPeers, contenders }: Comparison): VNode {
  const slowest = Math.max(...contenders.map(({ ns }) => ns));
  const line = (contender: Contender, i: number): VNode => {
    const { ns, target } = contender;
    const bar = h('span', {
      class: ['bar', { ours: i === 0 }],
      style: { width: `${(ns / slowest) * 100}%` },
    });
    return h('tr', [
      h('th', { scope: 'row' }, [contender.name, bar]),
      h('td', figure(ns)),
      i === 0 ? h('td') : noPeers ? h('td', `${figure(contender.ratio)}×`) : verdict(contender),
      target === undefined
        ? h('td')
        : h(
            'td',
            { class: missed(contender) ? 'loss' : 'win' },
            `${missed(contender) ? 'missed' : 'met'} ${target}×`,
          ),
    ]);
  };
  return h('figure', [
    h('figcaption', [h('strong', name), `: ${work} (${figure(size)} ${unit}s)`]),
    h('table', { class: 'comparison' }, [
      head('Contender', `ns/${unit}`, ...(noPeers ? ['Time', ''] : ['Pipeloom is', 'Target'])),
      h('tbody', contenders.map(line)),
    ]),
  ]);
}

function verdict({ ratio }: Contender): VNode {
  if (ratio === 1) return h('td', 'as fast');
  return ratio > 1
    ? h('td', { class: 'win' }, `${figure(ratio)}× faster`)
    : h('td', { class: 'loss' }, `${figure(1 / ratio)}× slower`);
}

function growth(jobs: readonly Growth[]): VNode {
  const line = ({ name, heapMb, costs: [small, large] }: Growth): VNode =>
    h('tr', [
      h('th', { scope: 'row' }, heapMb ? `${name} (heap capped at ${heapMb} MB)` : name),
      ...(['size', 'ms', 'peakMb'] as const).map((key) =>
        h('td', `${figure(small[key])} → ${figure(large[key])}`),
      ),
      h('td', `${figure(large.ms / small.ms)}×`),
    ]);
  return h('figure', [
    h('figcaption', [
      h('strong', 'growth'),
      ': time and peak memory of the process, at one size and at ten times that',
    ]),
    h('table', { tabindex: 0 }, [head('Work', 'Size', 'ms', 'Peak MB', 'Time'), h('tbody', jobs.map(line))]),
  ]);
}
