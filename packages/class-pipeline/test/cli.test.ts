import { runCli } from '@pipeloom/class-pipeline/cli';
import { expect, test, vi } from 'vitest';
import { z } from 'zod';
import { pipelineOf } from './support.js';

async function command(pipeline, argv, options = undefined) {
  const printed = { stdout: '', stderr: '' };
  const spies = Object.keys(printed).map((name) =>
    vi
      .spyOn(process[name], 'write')
      .mockImplementation((text, done) => ((printed[name] += text), done(), true)),
  );
  try {
    return { code: await runCli(pipeline, argv, options), ...printed };
  } finally {
    for (const spy of spies) spy.mockRestore();
  }
}

async function read(rule, ...argv) {
  let value;
  const Example = pipelineOf(
    { keep: ({ myValue }) => void (value = myValue) },
    { initialArguments: { myValue: rule } },
  );
  const { code, stderr } = await command(Example, argv);
  return code === 0 ? value : `${code}: ${stderr}`;
}

test.for([
  [Number, '-1.5', -1.5],
  [String, '007', '007'],
  [String, '', ''],
  [Boolean, 'false', false],
  [BigInt, '9007199254740993', 9007199254740993n],
  [Date, '2024-02-29', new Date('2024-02-29')],
  [Array, '[1]', [1]],
  [Object, '{"a":"b=c"}', { a: 'b=c' }],
  [Set, '[1]', new Set([1])],
  [Map, '{"a":1}', new Map([['a', 1]])],
  [URL, 'file:///a', new URL('file:///a')],
  [[String, Number], '2', 2],
  [[String, null], 'null', null],
  [z.number(), '2', 2],
  [z.string(), 'true', 'true'],
  [z.boolean(), 'false', false],
  [z.coerce.boolean(), 'false', false],
  [z.coerce.number(), '3', 3],
  [z.array(z.number()), '[1]', [1]],
])('a flag is read as its type: %#', async ([rule, text, value]) => {
  expect(await read(rule, '--my-value', text)).toEqual(value);
  expect(await read(rule, `--myValue=${text}`)).toEqual(value);
});

test('a switch needs no value, and an optional flag may be left out', async () => {
  expect([
    await read(Boolean, '--my-value'),
    await read(Boolean, '--no-my-value'),
    await read(Boolean),
  ]).toEqual([true, false, false]);
  expect([await read([Boolean, undefined]), await read(z.number().default(4))]).toEqual([undefined, 4]);
});

test.for([
  [Number, ['--my-value', ''], 'needs --my-value to be number, but got ""'],
  [Number, ['--my-value', '0x10'], 'to be number'],
  [Number, ['--my-value', '9007199254740993'], 'to be number'],
  [Date, ['--my-value', '2023-02-30'], 'to be date'],
  [Array, ['--my-value', '{}'], 'to be array'],
  [Number, ['--my-value'], 'needs a value after --my-value'],
  [Number, [], 'needs --my-value.'],
  [Number, ['--my-valeu', '1'], 'Did you mean "--my-value"?'],
  [Number, ['1'], 'has no flag "1"'],
  [Number, ['--my-value=1', '--myValue=2'], 'twice'],
  [z.number().min(0, 'is negative'), ['--my-value', '-1'], 'is negative'],
])('a wrong command line exits with 2: %#', async ([rule, argv, text]) => {
  const outcome = await read(rule, ...argv);
  expect(outcome).toMatch(/^2: Example .*\nRun it with --help/);
  expect(outcome).toContain(text);
});

test('the result is JSON, with nothing of a Map, Set or BigInt lost', async () => {
  const { code, stdout, stderr } = await command(
    pipelineOf({ make: () => ({ all: [new Map([[1, 2n]]), new Set('a'), new Date(0)] }) }),
    [],
  );
  expect([code, JSON.parse(stdout), stderr]).toEqual([
    0,
    { all: [[[1, '2']], ['a'], '1970-01-01T00:00:00.000Z'] },
    '',
  ]);
});

test('a failure, a faulty class and a result with a cycle exit with 1, and print no result', async () => {
  const loop = new Set();
  const outcomes = [
    await command(pipelineOf({ load: () => Promise.reject(new Error('no route')) }), []),
    await command(pipelineOf({}), []),
    await command(pipelineOf({ make: () => ({ loop: loop.add(loop) }) }), []),
  ];
  expect(outcomes).toEqual(
    ['Example › load failed: no route\n', '"static pipeline"', 'cannot be written as JSON'].map((text) => ({
      code: 1,
      stdout: '',
      stderr: expect.stringContaining(text),
    })),
  );
});

test('--help lists the flags and runs nothing', async () => {
  const send = vi.fn();
  const Example = pipelineOf(
    { send },
    { initialArguments: { count: Number, note: [String, undefined], dryRun: Boolean } },
  );
  const { code, stdout } = await command(Example, ['--count', 'x', '--help'], { name: 'report' });
  expect([code, send.mock.calls]).toEqual([0, []]);
  expect(stdout).toMatch(
    /^Usage: report [^]*--count <number> +required\n +--note <string> +optional\n +--dry-run, --no-dry-run +optional/,
  );
});
