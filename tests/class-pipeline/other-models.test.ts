import { BasePipeline, processPipe, ProgrammingError, withContext } from '@pipeloom/class-pipeline';
import { MemoryCache, wrap } from '@pipeloom/exec-wrapper';
import { Workflow } from '@pipeloom/workspace';
import { expect, test, vi } from 'vitest';
import { z } from 'zod';

const only = (...pipe) =>
  class Example extends BasePipeline {
    static pipeline = ['pipe'];
    static pipe = processPipe(...pipe);
  };

test('a wrapper with no binding is called as the function inside it would be', async () => {
  const plain = wrap(({ a }, { path }) => ({ b: a + 1, path }), { post: [(made) => ({ ...made, c: 3 })] });
  expect(await only(plain).run({ a: 1 })).toEqual({ b: 2, c: 3, path: ['Example', 'pipe'] });
  expect(
    await only(
      wrap(
        withContext(({ path }, { a }) => ({ b: path[a] })),
        {},
      ),
    ).run({ a: 1 }),
  ).toEqual({ b: 'pipe' });
});

test('a cached wrapper needs inputs or a key', async () => {
  const double = vi.fn(({ a }) => ({ b: 2 * a }));
  const cached = (key = undefined) => wrap(double, { cache: { store: new MemoryCache(), key } });
  const error = await only(cached())
    .run({ a: 1 })
    .catch((thrown) => thrown);
  expect([error instanceof ProgrammingError, error.code]).toEqual([true, 'INVALID_DEFINITION']);
  for (const Example of [only(cached(), { inputs: { a: 'a' } }), only(cached(([{ a }]) => a))]) {
    expect([await Example.run({ a: 1 }), await Example.run({ a: 1, other: 2 })]).toEqual([
      { b: 2 },
      { b: 2 },
    ]);
  }
  expect(double).toHaveBeenCalledTimes(2);
});

test("a workflow's untouched inputs are no overwrite, even after a schema or a hook has copied them", async () => {
  const counting = new Workflow({
    input: z.object({ order: z.object({ b: z.number(), lines: z.array(z.number()) }) }),
  })
    .addHookPoint('start')
    .addTask((order) => order.lines.length, { inputs: 'order', outputs: 'count' });
  const args = { order: { lines: [1, 2], b: 1 } };
  counting.addHook('start', ({ order }) => order.lines);
  for (const step of [counting, wrap(counting, {})]) expect(await only(step).run(args)).toEqual({ count: 2 });
  counting.addHook('start', ({ order }) => order.lines.pop());
  await expect(only(counting).run(args)).rejects.toMatchObject({ code: 'OVERWRITE' });
});

test('a pipeline or wrapper with compensate is awaited after an abort, and undone', async () => {
  for (const stepOf of [only, (slow) => wrap(slow, {})]) {
    const controller = new AbortController();
    const compensate = vi.fn();
    const slow = async () => (controller.abort('stop'), await new Promise(setImmediate), { seat: 1 });
    await expect(new Workflow().addTask(stepOf(slow), { compensate }).run({}, controller)).rejects.toBe(
      'stop',
    );
    expect(compensate.mock.calls).toEqual([[{ seat: 1 }, {}]]);
  }
});
