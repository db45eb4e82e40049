import { defineStep, describeStep, inputPipe, processPipe } from '@pipeloom/class-pipeline';
import { expect, test } from 'vitest';
import { expectBroken, pipelineOf } from './support.js';

const model = (run) => defineStep({ name: 'model', run });

test('a function is bound by inputs and outputs', async () => {
  const Example = pipelineOf({
    sum: [async (a, b) => a + b, { inputs: ['a', 'b'], outputs: 'c' }],
    both: [
      function* ({ n }) {
        yield* [n, -n];
      },
      { inputs: { n: 'c' }, outputs: ['d', 'e'] },
    ],
    whole: [(all) => Object.keys(all), { outputs: 'names' }],
    nothing: [() => null, { inputs: [] }],
  });
  expect(await Example.run({ a: 1, b: 2 })).toEqual({ c: 3, d: 3, e: -3, names: ['a', 'b', 'c', 'd', 'e'] });
});

test.for([
  [[() => 1, { inputs: 'absent' }], 'MISSING_INPUT'],
  [[() => 1, { inputs: 'a' }], 'INVALID_OUTPUT'],
  [
    [
      function* () {
        for (;;) yield 1;
      },
      { outputs: 'b' },
    ],
    'INVALID_OUTPUT',
  ],
  [[() => new URL('file:///'), { outputs: 'b' }], 'INVALID_OUTPUT'],
  [[() => 1, { outputs: 'a' }], 'OVERWRITE'],
  [[({ a }) => ({ a }), { inputs: { a: 'a' } }], 'OVERWRITE'],
])('a bound function keeps the rules of pipes: %#', async ([pipe, code]) => {
  expect((await expectBroken(() => pipelineOf({ pipe }).run({ a: 1 }), code)).path).toEqual([
    'Example',
    'pipe',
  ]);
});

test('a nested pipeline gets only the arguments that it declares', async () => {
  const Inner = pipelineOf(
    { sum: ({ a, b = 10 }) => ({ c: a + b }) },
    { initialArguments: { a: Number, b: [Number, undefined] } },
  );
  const Outer = pipelineOf({
    inner: Inner,
    again: [Inner, { inputs: { a: 'c', b: 'c' }, outputs: { d: 'c' } }],
  });
  expect(Outer.runSync({ a: 1, other: true })).toEqual({ c: 11, d: 22 });
  await expectBroken(() => Outer.run({ other: true }), 'MISSING_INPUT', 'Example › inner needs "a"');
});

test('what a model gives back unchanged is no overwrite, also as a copy, and is not in the result', async () => {
  const order = { lines: [{ n: NaN }], day: new Date(0), tags: new Set(['a']), index: new Map([[1, {}]]) };
  order.self = order;
  const args = { order, client: new URL('file:///'), n: 1 };
  const echo = model((all) => ({ ...all, made: true }));
  expect(await pipelineOf({ echo }).run(args)).toEqual({ made: true });
  expect(await pipelineOf({ echo: [echo, { inputs: { renamed: 'order' } }] }).run(args)).toEqual({
    made: true,
  });

  const edits = [
    (o) => o.lines.push(1),
    (o) => o.day.setTime(1),
    (o) => o.tags.clear(),
    (o) => (o.index.get(1).x = 1),
    (o) => delete o.self,
  ];
  for (const edit of edits) {
    await expectBroken(
      () => pipelineOf({ edit: model((all) => (edit(all.order), all)) }).run(args),
      'OVERWRITE',
      '"order"',
    );
  }
});

test('a name that a model was not given, or that outputs picks, is an overwrite even if equal', async () => {
  const constant = model(() => ({ a: 1 }));
  await expectBroken(
    () => pipelineOf({ pipe: [constant, { inputs: { b: 'b' } }] }).run({ a: 1, b: 2 }),
    'OVERWRITE',
  );
  await expectBroken(
    () => pipelineOf({ pipe: [constant, { outputs: { a: 'a' } }] }).run({ a: 1 }),
    'OVERWRITE',
  );
});

test('a bound pipe that is given another kind keeps its binding', () => {
  const Example = pipelineOf({ double: [(a) => a * 2, { inputs: 'a', outputs: 'b' }] });
  Example.double = inputPipe(Example.double);
  expect(Example.runSync({ a: 2 })).toEqual({ b: 4 });
  expect(describeStep(Example).steps[0].tags).toEqual(['input']);
});

test('a pipe that is used as a step elsewhere has the name of its function', () => {
  expect(describeStep(processPipe(function double() {})).name).toBe('double');
});
