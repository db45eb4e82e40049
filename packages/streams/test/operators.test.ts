import {
  batch,
  defineStep,
  drop,
  filter,
  flatMap,
  lines,
  map,
  mergeSorted,
  PipelineError,
  reduce,
  route,
  scan,
  sink,
  source,
  StreamWorkflow,
  take,
  tap,
  tryMap,
  validate,
  zip,
} from '@pipeloom/streams';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { z } from 'zod';
import { chain, counter, gate, line, pass, range, rejection, thrown, turns } from './support.js';

/** Runs one stream with every port connected. */
function alone(stream, inputs, outs, options = {}) {
  const wf = new StreamWorkflow({ name: 'wf', ins: Object.keys(inputs), outs, ...options });
  const node = wf.addStream(stream);
  for (const name of Object.keys(inputs)) wf.ins[name].pipe(node.ins[name]);
  for (const name of outs) node.outs[name].pipe(wf.outs[name]);
  return wf.run(inputs);
}

test('a plain function gets the item and nothing more', async () => {
  expect(await pass(['10', '10', '10'], map(parseInt))).toEqual([10, 10, 10]);
});

test('tap, filter and flatMap take sync and async functions, and models', async () => {
  const twice = defineStep({ name: 'twice', run: async (n) => [n, n] });
  const seen = [];
  const streams = [
    filter(async (n) => n > 1),
    tap(async (n) => seen.push(n)),
    flatMap(twice),
    flatMap((n) => new Set([n])),
  ];
  expect(await pass([1, 2, 3], ...streams)).toEqual([2, 2, 3, 3]);
  expect(seen).toEqual([2, 3]);
});

test('sink makes up to `concurrency` calls at once', async () => {
  const [done, started] = [gate(), []];
  const run = line([source(range(9)), sink((n) => (started.push(n), done), { concurrency: 3 })]).run();
  await turns();
  expect(started).toEqual([0, 1, 2]);
  done.open();
  await run;
  expect(started).toEqual(range(9));
});

test.for([
  ['a function', (step) => step],
  ['an async function', (step) => async (n) => step(n)],
  ['a model', (run) => defineStep({ name: 'model', run })],
])('tryMap sends what %s throws to failed', async ([, as]) => {
  const step = (n) => {
    if (n === 'b') throw undefined;
    if (n === 'c') throw new PipelineError('TIMEOUT', 'took too long.');
    return n.toUpperCase();
  };
  const { ok, failed } = await alone(
    tryMap(as(step), { name: 'try', concurrency: 2 }),
    { in: [...'abcd'] },
    ['ok', 'failed'],
    { capacity: 1 },
  );
  expect(ok).toEqual(['A', 'D']);
  expect(failed[0]).toStrictEqual({ item: 'b', index: 1, error: undefined });
  expect(failed[1]).toMatchObject({ item: 'c', index: 2, error: { code: 'TIMEOUT', path: ['wf', 'try'] } });
});

test.for([z.coerce.number(), z.coerce.number().refine(async () => true)])(
  'validate parts parsed items from refused ones',
  async (schema) => {
    expect(await alone(validate(schema), { in: ['1', 'x', '3'] }, ['ok', 'failed'])).toMatchObject({
      ok: [1, 3],
      failed: [
        { item: 'x', index: 1, error: { code: 'INVALID_INPUT', path: ['wf', 'validate'], issues: [{}] } },
      ],
    });
  },
);

test('flatMap reads lazily, and closes what it was reading', async () => {
  const inner = counter();
  expect(await chain([flatMap(() => inner), take(2)], { capacity: 4 }).run({ in: [1, 2] })).toEqual({
    out: [1, 2],
  });
  expect(inner.given).toBeLessThan(10);
  expect(inner.closed).toBe(1);
});

test.for(['text', 5, undefined])('flatMap refuses %o as a result', async (result) => {
  expect(
    await rejection(
      pass(
        [1],
        flatMap(() => result),
      ),
    ),
  ).toMatchObject({ code: 'INVALID_OUTPUT', path: ['wf', 'flatMap'] });
});

test('scan and reduce start each run from their own copy of the seed', async () => {
  const seed = { all: [] };
  const wf = chain([scan(async (a, b) => a + b, 0), reduce((total, n) => (total.all.push(n), total), seed)]);
  for (const _ of range(2))
    expect(await wf.run({ in: [1, 2, 3] }), `run ${_}`).toEqual({ out: [{ all: [1, 3, 6] }] });
  expect(await wf.run({ in: [] })).toEqual({ out: [{ all: [] }] });
  expect(seed).toEqual({ all: [] });
});

test('Math.max and its like do not take the index for an item', async () => {
  expect(await pass([-3, -2, -5], reduce(Math.max, -9))).toEqual([-2]);
  expect(await pass([7, 5, 6], scan(Math.min, 9))).toEqual([7, 5, 5]);
  expect(await pass([3, 4], reduce(Math.hypot, 0))).toEqual([5]);
});

test('a reducer gets the index, however it declares its parameters', async () => {
  expect(
    await pass(
      [...'ab'],
      scan((_, item, index = -1) => item + index, ''),
    ),
  ).toEqual(['a0', 'b1']);
  expect(
    await pass(
      [...'ab'],
      reduce((...args) => args.join(''), ''),
    ),
  ).toEqual(['a0b1']);
  expect(
    await pass(
      [...'ab'],
      reduce((text, item, index) => text + item + index, ''),
    ),
  ).toEqual(['a0b1']);
});

test('take and drop have no trouble with 0 and Infinity', async () => {
  const numbers = counter();
  expect(await pass(numbers, take(0))).toEqual([]);
  expect(numbers).toMatchObject({ given: 0, closed: 1 });
  expect(await pass([1, 2], drop(0), take(Infinity))).toEqual([1, 2]);
  expect(await pass([1, 2], drop(Infinity))).toEqual([]);
});

test('batch emits no empty array, and may be larger than the capacity', async () => {
  expect(await pass([], batch({ size: 2 }))).toEqual([]);
  expect(await chain([batch({ size: 5 })], { capacity: 1 }).run({ in: range(10) })).toEqual({
    out: [range(5), range(5, 5)],
  });
});

test('route sends each item to the output that is picked, and refuses any other', async () => {
  const bySign = route(['plus', 'minus'], (n) => (n > 0 ? 'plus' : n < 0 ? 'minus' : 'Plus'));
  expect(await alone(bySign, { in: [1, -1, 2] }, ['plus', 'minus'])).toEqual({ plus: [1, 2], minus: [-1] });
  expect(await rejection(alone(bySign, { in: [0] }, ['plus', 'minus']))).toMatchObject({
    code: 'INVALID_OUTPUT',
    message: expect.stringContaining('Did you mean "plus"?'),
  });
});

test('zip ends with its shortest input, and closes the others', async () => {
  const b = counter();
  expect(await alone(zip(['a', 'b']), { a: ['x'], b }, ['out'])).toEqual({ out: [{ a: 'x', b: 1 }] });
  expect(b.closed).toBe(1);
});

test('mergeSorted keeps equal items in the order of its inputs, and needs a number from compare', async () => {
  const inputs = { a: ['x', 'xxx'], b: [], c: ['y', 'yy'] };
  const merge = (compare) => alone(mergeSorted(['a', 'b', 'c'], compare), inputs, ['out']);
  expect(await merge((p, q) => p.length - q.length)).toEqual({ out: ['x', 'y', 'yy', 'xxx'] });
  expect((await rejection(merge((p, q) => p > q))).code).toBe('INVALID_OUTPUT');
});

test.for([
  () => take(-1),
  () => drop(1.5),
  () => batch(),
  () => batch(3),
  () => batch({ size: 0 }),
  () => zip([]),
  () => route(['a', 'a'], String),
  () => mergeSorted(['a']),
  () => reduce(Math.max),
  () => validate({}),
  () => lines({ encoding: 'klingon' }),
  () => source([], { overflow: 'drop' }),
])('%s is refused', (make) => {
  expect(thrown(make).code).toBe('INVALID_DEFINITION');
});

describe('lines', () => {
  const ENCODERS = {
    text: (text) => text,
    'marked text': (text) => `\uFEFF${text}`,
    'utf-8': (text) => Buffer.from(text),
    'marked utf-8': (text) => Buffer.from(`\uFEFF${text}`),
    'marked utf-16le': (text) => Buffer.from(`\uFEFF${text}`, 'utf16le'),
    'marked utf-16be': (text) => Buffer.from(`\uFEFF${text}`, 'utf16le').swap16(),
  };

  test.for(Object.keys(ENCODERS))('finds the same lines in %s wherever it is cut', async (form) => {
    const texts = fc
      .array(fc.constantFrom('a', 'é', '語', '😀', '\n', '\r', '\r\n', '\u0a0d'))
      .map((parts) => parts.join(''));
    await fc.assert(
      fc.asyncProperty(texts, fc.array(fc.nat(4)), async (text, sizes) => {
        const data = ENCODERS[form](text);
        let at = 0;
        const chunks = [...sizes.map((size) => data.slice(at, (at += size))), data.slice(at)];
        const expected = text.split(/\r\n|\r|\n/);
        expect(await pass(chunks, lines())).toEqual(
          expected.at(-1) === '' ? expected.slice(0, -1) : expected,
        );
      }),
      { seed: 11, numRuns: 100 },
    );
  });

  test('reads another encoding', async () => {
    expect(await pass([Buffer.from('café\nï', 'latin1')], lines({ encoding: 'latin1' }))).toEqual([
      'café',
      'ï',
    ]);
    expect(await pass([Buffer.from('a\nb', 'utf16le')], lines({ encoding: 'utf16le' }))).toEqual(['a', 'b']);
  });

  const read = async (chunks, options) => {
    const seen = [];
    const { code, message } = await rejection(
      line([source(chunks), lines(options), sink((text) => seen.push(text))]).run(),
    );
    return { seen, code, line: /line (\d+)/.exec(message)?.[1] };
  };

  test('refuses invalid bytes, after the lines before them', async () => {
    const bytes = Buffer.concat([Buffer.from('é\nb\nc'), Buffer.from([0xff]), Buffer.from('\nd\n')]);
    const expected = { seen: ['é', 'b'], code: 'INVALID_INPUT', line: '3' };
    expect(await read([bytes])).toEqual(expected);
    expect(await read([bytes.subarray(0, 1), bytes.subarray(1)])).toEqual(expected);
    expect(await read([Buffer.from('é\nb\né').subarray(0, -1)])).toEqual(expected);
  });

  test('refuses a line past maxLength, also an endless one', async () => {
    expect(await read(['abc\nabcd\n'], { maxLength: 3 })).toEqual({
      seen: ['abc'],
      code: 'LIMIT_EXCEEDED',
      line: '2',
    });
    function* endless() {
      for (const chunk = Buffer.alloc(65_536, 'a'); ;) yield chunk;
    }
    expect((await read(endless)).code).toBe('LIMIT_EXCEEDED');
  });

  test('refuses what is neither bytes nor text', async () => {
    expect((await read([5])).code).toBe('INVALID_INPUT');
  });
});
