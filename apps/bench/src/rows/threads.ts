import { inThreads } from '@pipeloom/remote/threads';
import { map, port, StreamWorkflow } from '@pipeloom/streams';
import type { Contender, Row } from '../row.js';
import scramble from '../scramble.thread.js';
import { numbers } from './numbers.js';

function mapping(step: (n: number) => number | Promise<number>): Contender['run'] {
  const wf = new StreamWorkflow({ ins: { n: port<number>() }, outs: { results: port<number>() } });
  wf.ins.n.pipe(map(step, { concurrency: 4 })).pipe(wf.outs.results);
  return async (size) => (await wf.run({ n: numbers(size) })).results;
}

export const row: Row = {
  work: 'a map with about 5 ms of CPU per item',
  unit: 'item',
  size: 200,
  parallel: true,
  targets: { 'the main thread': 1.7 },
  contenders: {
    'Pipeloom, 2 threads': async () => {
      const step = inThreads<typeof scramble>(new URL('scramble.thread.js', import.meta.url), { threads: 2 });
      return { run: mapping(step), close: () => step.close() };
    },
    'the main thread': async () => ({ run: mapping(scramble) }),
  },
};
