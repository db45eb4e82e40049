import { writeFileSync } from 'node:fs';
import { availableParallelism, cpus } from 'node:os';
import { parseArgs } from 'node:util';
import { compare, type Comparison, type Method } from './compare.js';
import { measureGrowth, type Growth } from './growth/measure.js';
import { ROWS } from './rows.js';
import { formatComparison, formatGrowth } from './table.js';

const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: { check: { type: 'boolean' }, save: { type: 'string' } },
});
const known = [...Object.keys(ROWS), 'growth'];
const chosen = positionals.length > 0 ? positionals : known;
if (!chosen.every((name) => known.includes(name))) {
  console.error(`Usage: npm run bench -- [--check] [--save FILE] [${known.join(' | ')}]...`);
  process.exit(2);
}

// A check only shows that the contenders agree, so it is as small as can be.
const method: Method = values.check ? { runs: 1, scale: 0.001 } : { runs: 11, scale: 1 };
const machine = `Node ${process.versions.node}, ${availableParallelism()} cores, ${cpus()[0]?.model.trim()}`;
console.log(
  `${machine}. Median of ${method.runs}. A ratio is that line's time over the first line's, round by round.\n`,
);

const rows: Comparison[] = [];
for (const name of chosen.filter((each) => each !== 'growth')) {
  rows.push(await compare(name, method));
  console.log(formatComparison(rows.at(-1)!));
}

const growth: Growth[] = [];
if (chosen.includes('growth')) {
  console.log('growth: time and peak memory of the process, at one size and at ten times that');
  for await (const job of measureGrowth(method.scale)) {
    growth.push(job);
    console.log(formatGrowth(job));
  }
}

if (values.save) {
  const rounded = (_: string, value: unknown): unknown =>
    typeof value === 'number' ? Number(value.toPrecision(3)) : value;
  writeFileSync(values.save, `${JSON.stringify({ machine, runs: method.runs, rows, growth }, rounded, 2)}\n`);
}
