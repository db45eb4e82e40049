import { Workflow } from '@pipeloom/workspace';
import { type } from 'arktype';
import * as v from 'valibot';
import { describe, expect, test, vi } from 'vitest';
import { z } from 'zod';
import { failureOf } from './support.js';

describe.for([
  ['Zod', z.object({ n: z.string().transform(Number) }), z.object({ half: z.int() })],
  [
    'Valibot',
    v.object({ n: v.pipe(v.string(), v.transform(Number)) }),
    v.object({ half: v.pipe(v.number(), v.integer()) }),
  ],
  ['ArkType', type({ n: 'string.numeric.parse' }), type({ half: 'number.integer', '+': 'delete' })],
])('schemas of %s', ([, input, output]) => {
  const halving = (compensate) =>
    new Workflow({ input, output }).addTask((n) => n / 2, { inputs: 'n', outputs: 'half', compensate });

  test('give the tasks the parsed input, and the caller the parsed output', async () => {
    const given = { n: '8' };
    expect(await halving().run(given)).toEqual({ half: 4 });
    expect(halving().runSync(given)).toEqual({ half: 4 });
    expect(given).toEqual({ n: '8' });
  });

  test('refuse a bad input, and name the field', async () => {
    await expect(halving().run({ n: null })).rejects.toMatchObject({
      code: 'INVALID_INPUT',
      issues: [expect.anything()],
      message: expect.stringContaining('workflow has an invalid input: n: '),
    });
  });

  test('refuse a bad output, which undoes the tasks', async () => {
    const compensate = vi.fn();
    await expect(halving(compensate).run({ n: '3' })).rejects.toMatchObject({
      code: 'INVALID_OUTPUT',
      message: expect.stringContaining('half: '),
    });
    expect(compensate.mock.calls).toEqual([[1.5, 3]]);
  });
});

test('an asynchronous schema is awaited, and is NOT_SYNC in runSync', async () => {
  const schema = z.object({ n: z.number() }).refine(async () => true);
  for (const workflow of [new Workflow({ input: schema }), new Workflow({ output: schema })]) {
    expect(await workflow.run({ n: 1 })).toEqual({ n: 1 });
    expect(await failureOf(() => workflow.runSync({ n: 1 }))).toMatchObject({ code: 'NOT_SYNC' });
  }
});

test("an input schema neither edits nor freezes the caller's data", () => {
  const given = { list: [2, 1] };
  const input = z
    .object({
      list: z
        .any()
        .transform((list) => list.sort())
        .readonly(),
    })
    .readonly();
  expect(new Workflow({ input }).addTask(() => 1, { outputs: 'c' }).runSync(given)).toEqual({
    list: [1, 2],
    c: 1,
  });
  expect([given.list, Object.isFrozen(given.list)]).toEqual([[2, 1], false]);
});

test("an output schema that sorts or freezes in place leaves the caller's data alone", async () => {
  const output = z.object({
    list: z.any().transform((list) => list.sort()),
    settings: z.custom().readonly(),
  });
  const given = { list: [2, 1], settings: { on: true } };
  expect(await new Workflow({ output }).run(given)).toEqual({ list: [1, 2], settings: { on: true } });
  expect(given.list).toEqual([2, 1]);
  expect(Object.isFrozen(given.settings)).toBe(false);
});
