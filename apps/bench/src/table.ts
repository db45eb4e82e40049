import type { Comparison } from './compare.js';
import type { Growth } from './growth/measure.js';

const figure = (n: number): string => n.toLocaleString('en', { maximumSignificantDigits: 3 });

export function formatComparison({ name, work, unit, size, contenders }: Comparison): string {
  const lines = contenders.map(({ name: contender, ns, ratio, target }, i) => {
    const verdict = target === undefined ? '' : `  target ${target}×: ${ratio >= target ? 'met' : 'MISSED'}`;
    const against = i === 0 ? '' : `${ratio.toFixed(2).padStart(9)}×${verdict}`;
    return `  ${contender.padEnd(22)}${figure(ns).padStart(10)} ns/${unit.padEnd(6)}${against}`.trimEnd();
  });
  return [`${name}: ${work} (${figure(size)} ${unit}s)`, ...lines, ''].join('\n');
}

export function formatGrowth({ name, heapMb, costs }: Growth): string {
  const cells = costs.map(
    ({ size, ms, peakMb }) =>
      `${figure(size).padStart(12)}:${figure(ms).padStart(7)} ms${figure(peakMb).padStart(6)} MB`,
  );
  const growth = `${(costs[1].ms / costs[0].ms).toFixed(1).padStart(7)}× the time`;
  return `  ${name.padEnd(28)}${cells.join('')}${growth}${heapMb ? `, heap capped at ${heapMb} MB` : ''}`;
}
