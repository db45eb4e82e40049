import { map, port, reduce, StreamWorkflow, zip } from '@pipeloom/streams';
import * as rx from 'rxjs';
import { seasoned, type Row } from '../row.js';
import { ARITHMETIC, numbers } from './numbers.js';

export const row: Row = {
  work: 'two maps, zip, reduce',
  unit: 'item',
  size: 1_000_000,
  targets: { RxJS: 2 },
  contenders: {
    Pipeloom: seasoned(ARITHMETIC, ({ f, g, add }) => {
      const wf = new StreamWorkflow({ ins: { n: port<number>() }, outs: { sum: port<number>() } });
      const pairs = wf.addStream(zip<{ a: number; b: number }>(['a', 'b']));
      wf.ins.n.pipe(map(f)).pipe(pairs.ins.a);
      wf.ins.n.pipe(map(g)).pipe(pairs.ins.b);
      pairs
        .pipe(reduce((sum: number, { a, b }: { a: number; b: number }) => add(sum, a + b), 0))
        .pipe(wf.outs.sum);
      return async (size) => (await wf.run({ n: numbers(size) })).sum[0];
    }),
    RxJS: seasoned(
      ARITHMETIC,
      ({ f, g, add }) =>
        (size) =>
          rx.lastValueFrom(
            rx.from(numbers(size)).pipe(
              rx.connect((n) => rx.zip(n.pipe(rx.map(f)), n.pipe(rx.map(g)))),
              rx.reduce((sum, pair) => add(sum, pair[0] + pair[1]), 0),
            ),
          ),
    ),
  },
};
