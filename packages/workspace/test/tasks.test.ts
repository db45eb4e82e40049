import {
  causeOf,
  defineStep,
  describeStep,
  toFunction,
  toMermaid,
  withContext,
  Workflow,
} from '@pipeloom/workspace';
import fc from 'fast-check';
import { getEventListeners } from 'node:events';
import { describe, expect, test, vi } from 'vitest';
import { failureOf, gate, recorder, throwing } from './support.js';

describe('a task', () => {
  test('gets its arguments and nothing more, and no this', async () => {
    const task = vi.fn();
    await new Workflow()
      .addTask(task, { inputs: ['a'] })
      .addTask(task, { inputs: [], when: () => true })
      .run({ a: 1 });
    expect(task.mock.calls).toEqual([[1], []]);
    expect(task.mock.contexts).toEqual([undefined, undefined]);
  });

  test('may replace a name, also with undefined', () => {
    const workflow = new Workflow()
      .addTask(() => undefined, { outputs: 'a' })
      .addTask((a) => [a], { inputs: 'a', outputs: 'b' });
    expect(workflow.runSync({ a: 1 })).toStrictEqual({ a: undefined, b: [undefined] });
  });

  test('is named by its option, its function, its outputs or its position', () => {
    const workflow = new Workflow()
      .addTask(function tax() {}, { name: 'vat' })
      .addTask(function tax() {})
      .addHookPoint('point')
      .addTask(() => {}, { outputs: ['c', 'd'] })
      .addTask(() => {})
      .addTask(new Workflow({ name: 'inner' }));
    expect(describeStep(workflow).steps.map(({ name }) => name)).toEqual([
      'vat',
      'tax',
      'point',
      'c,d',
      'task 4',
      'inner',
    ]);
  });

  test('that misses a name says which are there, and the nearest', async () => {
    const workflow = new Workflow({ name: 'checkout' }).addTask(() => 1, {
      name: 'tax',
      inputs: 'subtotal',
      outputs: 'tax',
    });
    await expect(workflow.run({ items: [], subTotal: 1 })).rejects.toMatchObject({
      code: 'MISSING_INPUT',
      path: ['checkout', 'tax'],
      message:
        'checkout › tax needs "subtotal", which is not in the workspace (it has: items, subTotal). Did you mean "subTotal"?',
    });
  });

  test.for([[undefined], [null], ['text'], [new RangeError('no')]])(
    'that throws %s fails with it as the cause',
    async ([thrown]) => {
      for (const task of [throwing(thrown), () => Promise.reject(thrown)]) {
        const inner = new Workflow({ name: 'unused' }).addTask(task, { name: 'tax' });
        const error = await failureOf(() =>
          new Workflow({ name: 'checkout' }).addTask(inner, { name: 'price' }).run(),
        );
        expect(error).toMatchObject({ code: 'STEP_FAILED', path: ['checkout', 'price', 'tax'] });
        expect(causeOf(error)).toBe(thrown);
      }
    },
  );

  test('gets its context from withContext, and a step of your own binds as a function', async () => {
    const own = defineStep({ name: 'own', run: (path, context) => [path, context.path] });
    const workflow = new Workflow({ name: 'top' })
      .addTask(
        withContext(({ signal, path }, a) => [signal.aborted, path, a]),
        { inputs: 'a', outputs: ['aborted', 'path', 'b'] },
      )
      .addTask(own, { inputs: 'path', outputs: 'paths' });
    expect(await toFunction(workflow)({ a: 1 })).toMatchObject({
      aborted: false,
      b: 1,
      paths: [
        ['top', 'aborted,path,b'],
        ['top', 'own'],
      ],
    });
  });

  test('gives the same result or error whether or not it is observed', async () => {
    const results = [1, undefined, null, { x: 1 }, { y: [2] }, [1, 2]];
    const task = fc.record({
      inputs: fc.constantFrom(undefined, 'a', ['a', 'x'], [], { p: 'a' }),
      outputs: fc.constantFrom(undefined, 'x', ['x', 'y'], [], { a: 'x' }),
      result: fc.constantFrom(...results),
      how: fc.constantFrom('return', 'return', 'resolve', 'throw', 'reject'),
    });
    await fc.assert(
      fc.asyncProperty(
        fc.array(task, { maxLength: 4 }),
        fc.constantFrom('run', 'runSync'),
        async (tasks, run) => {
          const outcome = async (options) => {
            const calls = [];
            const workflow = new Workflow();
            for (const { result, how, ...binding } of tasks) {
              const act = {
                return: () => result,
                resolve: async () => result,
                throw: throwing(result),
                reject: () => Promise.reject(result),
              }[how];
              workflow.addTask((...args) => (calls.push(args), act()), binding);
            }
            try {
              return [calls, await workflow[run]({ a: [1] }, options)];
            } catch (error) {
              return [calls, error.code, error.message, error.cause, error.workspace];
            }
          };
          expect(await outcome()).toEqual(await outcome(recorder()));
        },
      ),
      { seed: 31, numRuns: 300 },
    );
  });
});

describe('when', () => {
  test('gets what the task would, and skips it with no event', async () => {
    const when = vi.fn((a) => a > 1);
    const workflow = new Workflow().addTask((a, b) => a + b, { inputs: ['a', 'b'], outputs: 'c', when });
    const { lines, observer } = recorder();
    expect(workflow.runSync({ a: 1, b: 2 }, { observer })).toStrictEqual({ a: 1, b: 2 });
    expect(await workflow.run({ a: 2, b: 2 })).toStrictEqual({ a: 2, b: 2, c: 4 });
    expect(when.mock.calls).toEqual([
      [1, 2],
      [2, 2],
    ]);
    expect(lines).toEqual(['start workflow workflow', 'end workflow workflow']);
  });

  test('may be asynchronous, but not in runSync', async () => {
    const workflow = new Workflow().addTask(() => 1, { outputs: 'c', when: async () => false });
    expect(await workflow.run()).toStrictEqual({});
    await expect(failureOf(() => workflow.runSync())).resolves.toMatchObject({
      code: 'NOT_SYNC',
      path: ['workflow', 'c'],
    });
  });

  test('edits only its own copy, also before a nested workflow', () => {
    const inner = new Workflow().addTask((list) => list.length, { inputs: 'list', outputs: 'size' });
    const given = { list: [] };
    expect(new Workflow().addTask(inner, { when: ({ list }) => list.push(1) }).runSync(given)).toEqual({
      list: [],
      size: 0,
    });
    expect(given).toEqual({ list: [] });
  });

  test('that throws fails its task', async () => {
    const workflow = new Workflow().addTask(() => 1, { outputs: 'c', when: throwing('no') });
    await expect(workflow.run()).rejects.toMatchObject({ cause: 'no', path: ['workflow', 'c'] });
  });
});

describe('a workflow', () => {
  test.for([
    [() => new Workflow({ concurency: 2 }), 'Did you mean "concurrency"?'],
    [() => new Workflow({ concurrency: 0 }), '"concurrency"'],
    [() => new Workflow({ input: {} }), 'Standard Schema'],
    [() => new Workflow('name'), 'options in an object'],
    [() => new Workflow().addTask(undefined), 'workflow › task 1 needs a function or a model'],
    [() => new Workflow().addTask(() => {}, { input: 'a' }), 'Did you mean "inputs"?'],
    [() => new Workflow().addTask(() => {}, { inputs: ['a', 1] }), '"inputs"'],
    [() => new Workflow().addTask(() => {}, { when: true }), '"when"'],
    [() => new Workflow().addTask(() => {}, { isolation: 'none' }), '"isolation"'],
    [() => new Workflow().addTask(() => {}, null), 'options in an object'],
    [() => new Workflow().addHookPoint(''), 'a hook point'],
    [() => new Workflow().addHook('point', 'hook'), 'a hook to be a function'],
  ])('refuses a bad definition at once: %#', ([define, text]) => {
    expect(define).toThrow(
      expect.objectContaining({ code: 'INVALID_DEFINITION', message: expect.stringContaining(text) }),
    );
  });

  test('refuses a workspace that is no object', async () => {
    await expect(new Workflow().run([1])).rejects.toMatchObject({
      code: 'INVALID_INPUT',
      path: ['workflow'],
    });
  });

  test('refuses a result that a promise would take for another promise', async () => {
    await expect(new Workflow().run({ then() {} })).rejects.toMatchObject({ code: 'INVALID_OUTPUT' });
    expect(await new Workflow().run({ then: 'later' })).toEqual({ then: 'later' });
  });

  test('that contains itself is refused before any task runs', async () => {
    const first = vi.fn();
    const outer = new Workflow({ name: 'outer' }).addTask(first);
    outer.addTask(new Workflow({ name: 'inner' }).addTask(outer));
    await expect(outer.run()).rejects.toMatchObject({
      code: 'INVALID_DEFINITION',
      path: ['outer', 'inner', 'outer'],
    });
    expect(first).not.toHaveBeenCalled();
  });

  test('runs the tasks and hooks that were there when it started, in nested workflows too', async () => {
    const { promise, open } = gate();
    const inner = new Workflow().addHookPoint('point');
    const outer = new Workflow()
      .addTask(() => promise)
      .addTask(inner)
      .addHookPoint('point');
    const running = outer.run();
    for (const [i, workflow] of [inner, outer].entries()) {
      workflow
        .addTask(() => true, { outputs: `task${i}` })
        .addHook('point', (all) => (all[`hook${i}`] = true));
    }
    open();
    expect(await running).toEqual({});
    expect(await outer.run()).toEqual({ task0: true, task1: true, hook0: true, hook1: true });
  });

  test('and its clone change independently', () => {
    const hook = (all) => (all.hooked = true);
    const original = new Workflow({ name: 'base' }).addHookPoint('point').addHook('point', hook);
    const clone = original
      .clone()
      .removeHook('point', hook)
      .addTask(() => 1, { outputs: 'variant' });
    original.addTask(() => 1, { outputs: 'later' });
    expect(original.runSync()).toEqual({ hooked: true, later: 1 });
    expect(clone.runSync()).toEqual({ variant: 1 });
    expect(clone.name).toBe('base');
  });

  test('keeps 200 overlapping runs apart', async () => {
    const delays = fc.sample(fc.nat(30), { seed: 32, numRuns: 400 });
    const wait = async (ticks) => {
      while (ticks-- > 0) await undefined;
    };
    const workflow = new Workflow({ concurrency: 2 })
      .addTask(async (id, seen) => (await wait(delays[id]), seen.push(id), seen), {
        inputs: ['id', 'seen'],
        outputs: 'first',
      })
      .addTask(async (id) => (await wait(delays[id + 200]), -id), { inputs: 'id', outputs: 'second' })
      .addHookPoint('end')
      .addHook('end', (all) => all.seen.push(all.second));
    const seen = [];
    const ids = [...Array(200).keys()];
    expect(await Promise.all(ids.map((id) => workflow.run({ id, seen })))).toEqual(
      ids.map((id) => ({ id, seen: [-id], first: [id], second: -id })),
    );
  });

  test.for([1, 8])('of 10,000 tasks needs no deep stack, with concurrency %i', async (concurrency) => {
    const workflow = new Workflow({ concurrency });
    for (let i = 0; i < 10_000; i++)
      workflow.addTask(i % 5000 === 4999 ? async (n) => n + 1 : (n) => n + 1, {
        inputs: `n${i}`,
        outputs: `n${i + 1}`,
      });
    expect((await workflow.run({ n0: 0 })).n10000).toBe(10_000);
  });

  test('tells an observer of each level, and gives it the error that the run rejects with', async () => {
    const inner = new Workflow()
      .addHookPoint('point')
      .addHook('point', () => {})
      .addTask(() => {}, { name: 'bad', inputs: 'absent' });
    const { lines, events, observer } = recorder();
    const error = await failureOf(() =>
      new Workflow({ name: 'top' })
        .addTask(function ok() {})
        .addTask(inner, { name: 'in' })
        .run({}, { observer }),
    );
    expect(lines).toEqual([
      'start workflow top',
      'start task top/ok',
      'end task top/ok',
      'start task top/in',
      'start workflow top/in',
      'start hook top/in/point',
      'end hook top/in/point',
      'start task top/in/bad',
      'error task top/in/bad',
      'error workflow top/in',
      'error task top/in',
      'error workflow top',
    ]);
    for (const event of events.slice(-4)) expect(event.error).toBe(error);
  });

  test('describes its structure', () => {
    const workflow = new Workflow({ name: 'top', description: 'Adds.' })
      .addTask(() => 1, { inputs: { x: 'a' }, outputs: 'c', when: () => true, compensate() {} })
      .addTask(new Workflow({ name: 'inner' }).addHookPoint('point'));
    expect(describeStep(workflow)).toEqual({
      kind: 'workflow',
      name: 'top',
      description: 'Adds.',
      steps: [
        { kind: 'task', name: 'c', inputs: ['a'], outputs: ['c'], tags: ['when', 'compensate'] },
        {
          kind: 'task',
          name: 'inner',
          inputs: ['*'],
          outputs: ['*'],
          tags: [],
          step: { kind: 'workflow', name: 'inner', steps: [{ kind: 'hook', name: 'point' }] },
        },
      ],
    });
    expect(toMermaid(workflow)).toContain('point');
  });
});

describe('runSync', () => {
  test('names the step that is asynchronous, however deep, and does not start an async function', async () => {
    const log = [];
    for (const task of [async () => log.push('started'), () => Promise.reject(new Error('unseen'))]) {
      const workflow = new Workflow().addTask(new Workflow().addTask(task, { name: 'slow' }), {
        name: 'inner',
      });
      expect(await failureOf(() => workflow.runSync())).toMatchObject({
        code: 'NOT_SYNC',
        path: ['workflow', 'inner', 'slow'],
      });
    }
    expect(log).toEqual([]);
  });
});

describe('an abort', () => {
  test('before the run starts no task', async () => {
    const task = vi.fn();
    await expect(new Workflow().addTask(task).run({}, { signal: AbortSignal.abort('stop') })).rejects.toBe(
      'stop',
    );
    expect(task).not.toHaveBeenCalled();
  });

  test('does not wait for a task that ignores it, starts no other, and leaves no listener', async () => {
    const controller = new AbortController();
    const [stuck, next] = [gate(), vi.fn()];
    const reason = new Error('stop');
    const running = new Workflow()
      .addTask(() => stuck.promise)
      .addTask(next)
      .run({}, controller);
    controller.abort(reason);
    expect(await failureOf(() => running)).toBe(reason);
    stuck.fail(new Error('late'));
    expect(reason).not.toHaveProperty('workspace');
    expect(next).not.toHaveBeenCalled();
    expect(getEventListeners(controller.signal, 'abort')).toEqual([]);
  });

  test('during the last task still rejects', async () => {
    const controller = new AbortController();
    await expect(new Workflow().addTask(() => controller.abort('stop')).run({}, controller)).rejects.toBe(
      'stop',
    );
  });
});

test.for(['discount', '*'])(
  'a missing name says that the task with the outputs %s was skipped',
  async (outputs) => {
    const workflow = new Workflow()
      .addTask(() => ({ discount: 1 }), { name: 'rebate', outputs, when: () => false })
      .addTask((discount) => discount, { inputs: 'discount', outputs: 'total' });
    const error = await failureOf(() => workflow.run());
    expect(error).toMatchObject({ code: 'MISSING_INPUT', path: ['workflow', 'total'] });
    expect(error.message).toContain(
      `The task "rebate" was skipped by its "when". Give the name a value before that task, or read it through '*'.`,
    );
  },
);

test('a misspelt name does not blame a skipped task with other outputs', async () => {
  const workflow = new Workflow()
    .addTask(() => 1, { outputs: 'discount', when: () => false })
    .addTask((total) => total, { inputs: 'totl', outputs: [] });
  expect((await failureOf(() => workflow.run({ total: 1 }))).message).toMatch(/Did you mean "total"\?$/);
});

test('a generator with no outputs is called one in the message', async () => {
  const workflow = new Workflow().addTask(function* () {
    yield 1;
  });
  expect((await failureOf(() => workflow.run())).message).toContain('returned Generator {…}');
});
