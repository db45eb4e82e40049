import { map, port, reduce, StreamWorkflow, zip } from '@pipeloom/streams';
import * as rx from 'rxjs';
import { seasoned, type Row } from '../row.js';
import { ARITHMETIC, numbers } from './numbers.js';

type Pair = Record<string, number>;

export const row: Row = {
  work: 'two maps, zip, reduce',
  unit: 'item',
  size: 1_000_000,
  targets: { RxJS: 2 },
  contenders: {
    Pipeloom: seasoned(ARITHMETIC, (functions) => {
      const { f, g, add } = functions;
      // An application's other zips have other names, so their records have other shapes.
      const variant = ARITHMETIC.indexOf(functions);
      const [left, right] = variant === 0 ? ['a', 'b'] : [`left${variant}`, `right${variant}`];
      const addPair =
        variant === 0
          ? (sum: number, { a, b }: Pair) => add(sum, a! + b!)
          : (sum: number, pair: Pair) => add(sum, pair[left]! + pair[right]!);
      const wf = new StreamWorkflow({ ins: { n: port<number>() }, outs: { sum: port<number>() } });
      const pairs = wf.addStream(zip<Pair>([left, right]));
      wf.ins.n.pipe(map(f)).pipe(pairs.ins[left]!);
      wf.ins.n.pipe(map(g)).pipe(pairs.ins[right]!);
      pairs.pipe(reduce(addPair, 0)).pipe(wf.outs.sum);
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
