import { Readable } from 'node:stream';
import { Channel, source, StreamWorkflow } from '@pipeloom/streams';
import { expect, test } from 'vitest';
import { gate } from './support.js';

function* pair() {
  yield* [1, 2];
}

async function* asyncPair() {
  yield* [1, 2];
}

function emitting(input) {
  const wf = new StreamWorkflow({ name: 'wf', outs: ['out'] });
  wf.addStream(source(input, { name: 'items' })).pipe(wf.outs.out);
  return wf;
}

function passing() {
  const wf = new StreamWorkflow({ name: 'wf', ins: ['items'], outs: ['out'] });
  wf.ins.items.pipe(wf.outs.out);
  return wf;
}

const USED = { code: 'CLOSED', path: ['wf', 'items'], message: expect.stringContaining('Pass a function') };

test.for([
  ['a generator', pair],
  ['an async generator', asyncPair],
  ['an iterator of a set', () => new Set([1, 2]).values()],
  ['a Node readable', () => Readable.from([1, 2])],
  ['a web readable', () => ReadableStream.from([1, 2])],
])('%s serves one run, and a function that makes one serves many', async ([, make]) => {
  const [given, shared] = [make(), make()];
  for (const wf of [
    emitting(make()),
    emitting(() => shared),
    { run: () => passing().run({ items: given }) },
  ]) {
    expect(await wf.run()).toEqual({ out: [1, 2] });
    await expect(wf.run()).rejects.toMatchObject(USED);
  }
  const fresh = emitting(() => make());
  expect([await fresh.run(), await fresh.run()]).toEqual([{ out: [1, 2] }, { out: [1, 2] }]);
});

test('a refused run leaves the generator to the run that has it', async () => {
  const held = gate();
  async function* slow() {
    yield 1;
    await held;
    yield 2;
  }
  const wf = emitting(slow());
  const first = wf.run();
  await expect(wf.run()).rejects.toMatchObject(USED);
  held.open();
  expect(await first).toEqual({ out: [1, 2] });
});

test('what can be iterated again serves every run', async () => {
  const rewinding = {
    at: 0,
    next() {
      return { value: ++this.at, done: this.at > 2 };
    },
    [Symbol.iterator]() {
      this.at = 0;
      return this;
    },
  };
  const inputs = [
    [1, 2],
    new Set([1, 2]),
    { [Symbol.iterator]: pair },
    { [Symbol.asyncIterator]: asyncPair },
    rewinding,
  ];
  for (const wf of inputs.map(emitting))
    expect([await wf.run(), await wf.run()]).toEqual([{ out: [1, 2] }, { out: [1, 2] }]);
});

test('a channel can be read by one run after another', async () => {
  const channel = new Channel();
  const wf = emitting(channel);
  for (const n of [1, 2]) {
    const items = wf.stream();
    await channel.push(n);
    expect((await items.next()).value).toBe(n);
    await items.return();
  }
});
