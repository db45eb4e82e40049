import { wrap } from '@pipeloom/exec-wrapper';
import {
  filter,
  flatMap,
  map,
  port,
  sink,
  StreamWorkflow,
  tap,
  tryMap,
  withContext,
} from '@pipeloom/streams';
import { expectTypeOf } from 'vitest';

const wf = new StreamWorkflow({ ins: { n: port<number>() }, outs: { text: port<string>() } });
const { n } = wf.ins;

// A function that is written inside `withContext` or `wrap` gets its item's type from the pipe.
n.pipe(map(withContext((_, x) => (expectTypeOf(x).toEqualTypeOf<number>(), x.toFixed())))).pipe(wf.outs.text);
n.pipe(map(wrap((x) => (expectTypeOf(x).toEqualTypeOf<number>(), x.toFixed())))).pipe(wf.outs.text);
n.pipe(map(wrap(withContext(async (_, x) => x.toFixed())))).pipe(wf.outs.text);
n.pipe(tryMap(wrap((x) => x.toFixed()))).outs.ok.pipe(wf.outs.text);
n.pipe(flatMap(withContext((_, x) => [x.toFixed()]))).pipe(wf.outs.text);
n.pipe(flatMap(wrap((x) => [x.toFixed()]))).pipe(wf.outs.text);
n.pipe(filter(withContext((_, x) => x > 0)))
  .pipe(filter(wrap((x) => x > 0)))
  .pipe(tap(withContext((_, x) => x.toFixed())))
  .pipe(tap(wrap((x) => x.toFixed())))
  .pipe(sink(wrap((x) => x.toFixed())));
n.pipe(sink(withContext((_, x) => x.toFixed())));
// @ts-expect-error The wrapper gives numbers.
n.pipe(map(wrap((x) => x + 1))).pipe(wf.outs.text);
