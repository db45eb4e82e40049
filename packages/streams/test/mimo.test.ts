import { END, port, Stream, StreamWorkflow, SyncStream, zip } from '@pipeloom/streams';
import { describe, expect, test } from 'vitest';
import { range } from './support.js';

async function produce(_ins, outs) {
  for (let i = 0; i < 100; i++) await outs.entity.push(i);
}

function produceSync(_ins, outs, { state }) {
  for (state.next ??= 0; state.next < 100;) if (!outs.entity.push(state.next++)) return true;
}

class Producer extends Stream {
  static OUT = ['entity'];
  run(ins, outs) {
    return produce(ins, outs);
  }
}

class SyncProducer extends SyncStream {
  static OUT = ['entity'];
  run(ins, outs, context) {
    return produceSync(ins, outs, context);
  }
}

describe.for([1, 10, 256])('with capacity %i', (capacity) => {
  test.for([
    ['an async subclass', new Producer()],
    ['an async constructor', new Stream({ outs: ['entity'], run: produce })],
    ['a sync subclass', new SyncProducer()],
    [
      'a sync constructor',
      new SyncStream({ outs: ['entity'], state: () => ({ next: 0 }), run: produceSync }),
    ],
  ])('%s delivers 0 to 99 in order, in every run', async ([, producer]) => {
    const wf = new StreamWorkflow({ outs: ['entity'], capacity });
    wf.addStream(producer).pipe(wf.outs.entity);
    expect(await Promise.all([wf.run(), wf.run()])).toEqual([{ entity: range(100) }, { entity: range(100) }]);
  });
});

test('three streams with no run can be chained, printed and run', async () => {
  const wf = new StreamWorkflow();
  wf.addStream(new Stream({ outs: ['a'] }))
    .pipe(new Stream({ ins: ['b'], outs: ['c'] }))
    .pipe(new Stream({ ins: ['d'] }));
  expect(String(wf)).toMatch(/^digraph \{[^]*"a → b"[^]*"c → d"/);
  expect(String(wf)).toBe(String(wf));
  expect(await wf.run()).toEqual({});
});

test('pop and peek give the items, and then END', async () => {
  const seen = [];
  const wf = new StreamWorkflow({ ins: ['entity'] });
  wf.ins.entity.pipe(
    new Stream({
      ins: ['entity'],
      async run({ entity }) {
        for (let i = 0; i < 3; i++) seen.push(await entity.peek(), await entity.pop());
      },
    }),
  );
  await wf.run({ entity: [1, 2] });
  expect(seen).toEqual([1, 1, 2, 2, END, END]);
});

test('a workflow nests as a stream, and zip pairs its inputs', async () => {
  const pairs = new StreamWorkflow({ ins: ['a', 'b'], outs: { pairs: port() } });
  const zipped = pairs.addStream(zip(['a', 'b']));
  pairs.ins.a.pipe(zipped.ins.a);
  pairs.ins.b.pipe(zipped.ins.b);
  zipped.pipe(pairs.outs.pairs);

  const wf = new StreamWorkflow({ ins: ['letters'], outs: ['out'] });
  const node = wf.addStream(pairs);
  wf.addStream(new Producer()).pipe(node.ins.a);
  wf.ins.letters.pipe(node.ins.b).pipe(wf.outs.out);
  expect(await wf.run({ letters: ['x', 'y'] })).toEqual({
    out: [
      { a: 0, b: 'x' },
      { a: 1, b: 'y' },
    ],
  });
});
