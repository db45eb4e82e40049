import { getEventListeners } from 'node:events';
import { defineStep, describeStep, toFunction, withContext } from '@pipeloom/shared';
import { describe, expect, test, vi } from 'vitest';

const never = () => new Promise(() => {});

test('a plain function gets its input and nothing more', async () => {
  const { signal } = new AbortController();
  expect(await toFunction((...args) => args)(1, { signal })).toEqual([1]);
  expect(await Promise.all([1, 2].map(toFunction((n) => n * 2)))).toEqual([2, 4]);
});

test('withContext gets a signal and the path first, in a run and outside one', async () => {
  const step = withContext(function look(context, n) {
    return { ...context, n };
  });
  const seen = { signal: expect.any(AbortSignal), path: ['look'], n: 1 };
  expect([await toFunction(step)(1), step(1), step.name, step.length]).toEqual([seen, seen, 'look', 1]);
});

test('a step that is given a context as its options runs inside that step', async () => {
  const events = [];
  const inner = defineStep({ name: 'inner', run: () => Promise.reject('no') });
  const outer = defineStep({ name: 'outer', run: (input, context) => inner.run(input, context) });
  const observer = { onEvent: ({ type, path }) => events.push(`${type} ${path.join('/')}`) };
  await expect(outer.run(1, { observer })).rejects.toMatchObject({ path: ['outer', 'inner'], cause: 'no' });
  expect(events).toEqual(['start outer', 'start outer/inner', 'error outer/inner', 'error outer']);
});

test('a step is described as JSON', () => {
  const step = defineStep({ name: 'tax', description: 'Adds tax', run: (n) => n });
  expect(describeStep(step)).toStrictEqual({ kind: 'step', name: 'tax', description: 'Adds tax' });
  expect(describeStep(Math.abs)).toStrictEqual({ kind: 'function', name: 'abs' });
});

test.for([undefined, { name: 'a' }, { run() {} }, { name: '', run() {} }])(
  'defineStep refuses %j',
  (options) => {
    expect(() => defineStep(options)).toThrow(expect.objectContaining({ code: 'INVALID_DEFINITION' }));
  },
);

test.for([new AbortController().signal, { signal: new AbortController() }, { observer: () => {} }, 'fast'])(
  'wrong run options are refused: %s',
  async (options) => {
    await expect(toFunction(Math.abs)(1, options)).rejects.toMatchObject({
      code: 'INVALID_INPUT',
      path: ['abs'],
    });
  },
);

describe('aborting', () => {
  test('a run that was aborted before it began starts nothing', async () => {
    const step = vi.fn();
    await expect(toFunction(step)(1, { signal: AbortSignal.abort('stop') })).rejects.toBe('stop');
    expect(step).not.toHaveBeenCalled();
  });

  test('a run does not wait for a function that ignores its signal', async () => {
    const controller = new AbortController();
    const run = toFunction(never)(1, { signal: controller.signal });
    controller.abort('stop');
    await expect(run).rejects.toBe('stop');
  });

  test('an abort during a synchronous step counts as one during an asynchronous step does', async () => {
    const controller = new AbortController();
    const step = () => controller.abort('stop');
    await expect(toFunction(step)(1, { signal: controller.signal })).rejects.toBe('stop');
  });

  test('many runs share one listener on a signal, and leave none, whatever their steps add', async () => {
    const { signal } = new AbortController();
    const warning = vi.spyOn(process, 'emitWarning');
    const step = withContext(async (context) => {
      for (let i = 0; i < 20; i++) context.signal.addEventListener('abort', () => {});
    });
    const runs = Array.from({ length: 50 }, () => toFunction(step)(1, { signal }));
    expect(getEventListeners(signal, 'abort')).toHaveLength(1);
    await Promise.all(runs);
    expect(getEventListeners(signal, 'abort')).toHaveLength(0);
    expect(warning).not.toHaveBeenCalled();
    warning.mockRestore();
  });
});
