import { defineStep, withContext, Workflow } from '@pipeloom/workspace';
import fc from 'fast-check';
import { expect, test, vi } from 'vitest';
import { failureOf, gate, recorder, settled, throwing } from './support.js';

/** Adds a task for each name, which logs its own undo. */
function booking(log, names, workflow = new Workflow()) {
  for (const name of names)
    workflow.addTask(() => name, { inputs: [], outputs: name, compensate: (result) => log.push(result) });
  return workflow;
}

test.for(['run', 'runSync'])(
  'a failure in %s undoes the finished tasks, last first, and a success undoes none',
  async (run) => {
    const log = [];
    await booking(log, 'abc')[run]();
    expect(log).toEqual([]);
    const workflow = booking(log, 'abc')
      .addTask(() => {}, { when: () => false, compensate: () => log.push('skipped') })
      .addTask(throwing('no'), { compensate: () => log.push('failed') });
    expect((await failureOf(() => workflow[run]())).cause).toBe('no');
    expect(log).toEqual(['c', 'b', 'a']);
  },
);

test('compensate gets the very result, and the inputs as the task got them', async () => {
  const [result, compensate] = [{ id: 1 }, vi.fn()];
  const workflow = new Workflow()
    .addTask((seats, all) => (seats.pop(), (all.n = 9), result), {
      inputs: ['seats', '*'],
      outputs: 'n',
      compensate,
    })
    .addTask(() => [], { outputs: 'seats' })
    .addTask(throwing('no'));
  await failureOf(() => workflow.run({ seats: [1, 2], n: 0 }));
  expect(compensate.mock.calls).toEqual([[result, [1, 2], { seats: [1, 2], n: 0 }]]);
  expect(compensate.mock.calls[0][0]).toBe(result);
});

test('compensate gets what a generator yielded', async () => {
  const compensate = vi.fn();
  const workflow = new Workflow()
    .addTask(
      function* () {
        yield 1;
      },
      { inputs: [], outputs: 'a', compensate },
    )
    .addTask(
      async function* () {
        yield* [2, 3];
      },
      { inputs: [], outputs: ['b', 'c'], compensate },
    )
    .addTask(throwing('no'));
  await failureOf(() => workflow.run());
  expect(compensate.mock.calls).toEqual([[[2, 3]], [1]]);
});

test('a task whose work is done is undone even if its result does not fit', async () => {
  const compensate = vi.fn();
  await expect(
    new Workflow().addTask(() => 'charge-1', { inputs: [], compensate }).run(),
  ).rejects.toMatchObject({ code: 'INVALID_OUTPUT' });
  expect(compensate.mock.calls).toEqual([['charge-1']]);
});

test('a finished nested workflow is undone, but not through another model or a function', async () => {
  const log = [];
  const hidden = booking(log, 'x');
  const workflow = booking(log, 'a')
    .addTask(booking(log, 'b').addTask(booking(log, 'c')), { compensate: () => log.push('nested') })
    .addTask(defineStep({ name: 'own', run: (all, context) => hidden.run(all, context) }))
    .addTask(() => hidden.run())
    .addTask(booking(log, 'd').addTask(throwing('no')));
  await failureOf(() => workflow.run());
  expect(log).toEqual(['d', 'nested', 'c', 'b', 'a']);
});

test("undoing a nested workflow cannot edit the caller's data", async () => {
  const given = { list: [] };
  const workflow = new Workflow()
    .addTask(new Workflow(), { compensate: (result, input) => [result.list.push(1), input.list.push(2)] })
    .addTask(throwing('no'));
  expect((await failureOf(() => workflow.run(given))).suppressed).toEqual([]);
  expect(given).toEqual({ list: [] });
});

test('compensations run one at a time; one that throws is suppressed, and the others still run', async () => {
  const [log, late] = [[], new Error('late')];
  const workflow = booking(log, 'a')
    .addTask(() => {}, { compensate: async () => (await settled(), log.push('slow'), Promise.reject(late)) })
    .addTask(() => {}, { compensate: throwing(undefined) })
    .addTask(throwing('no'));
  expect(await failureOf(() => workflow.run())).toMatchObject({ cause: 'no', suppressed: [undefined, late] });
  expect(log).toEqual(['slow', 'a']);
});

test.for([
  ['a function', (slow) => slow],
  ['a workflow', (slow) => new Workflow().addTask(slow)],
  ['a step of your own', (slow) => defineStep({ name: 'own', run: slow })],
])('%s with compensate that succeeds after an abort is undone before the run rejects', async ([, stepOf]) => {
  const controller = new AbortController();
  const [slow, log, next] = [gate(), [], vi.fn()];
  const compensate = withContext(
    async ({ signal }, result) => (await settled(), log.push([result, signal.aborted])),
  );
  const workflow = new Workflow()
    .addTask(
      stepOf(() => slow.promise),
      { compensate },
    )
    .addTask(next);
  const running = workflow.run({}, controller).catch((reason) => log.push(reason));
  controller.abort('stop');
  await settled();
  slow.open({ seat: 1 });
  await running;
  expect(log).toEqual([[{ seat: 1 }, false], 'stop']);
  expect(next).not.toHaveBeenCalled();
});

test('a task that heeds the abort is not undone, but those before it are', async () => {
  const controller = new AbortController();
  const log = [];
  const heeding = withContext(
    ({ signal }) => new Promise((_, reject) => signal.addEventListener('abort', reject)),
  );
  const running = booking(log, 'a')
    .addTask(heeding, { compensate: () => log.push('heeding') })
    .run({}, controller);
  controller.abort('stop');
  await expect(running).rejects.toBe('stop');
  expect(log).toEqual(['a']);
});

test('a compensation that throws after an abort goes to the observer, or else to a warning', async () => {
  const late = new Error('late');
  const abortedRun = async (observer) => {
    const controller = new AbortController();
    const workflow = new Workflow().addTask(() => controller.abort('stop'), {
      name: 'book',
      compensate: throwing(late),
    });
    await expect(workflow.run({}, { signal: controller.signal, observer })).rejects.toBe('stop');
  };
  const warn = vi.spyOn(process, 'emitWarning').mockImplementation(() => {});
  const { events, observer } = recorder();
  await abortedRun(observer);
  expect(events).toContainEqual(
    expect.objectContaining({ type: 'error', error: late, path: ['workflow', 'book'] }),
  );
  await abortedRun(undefined);
  expect(warn.mock.calls.map(([warning]) => warning.cause)).toEqual([late]);
  warn.mockRestore();
});

test('runSync starts an asynchronous compensation, and reports that it could not wait', async () => {
  const log = [];
  const workflow = new Workflow()
    .addTask(() => {}, { name: 'book', compensate: async () => log.push('started') })
    .addTask(throwing('no'));
  const { suppressed } = await failureOf(() => workflow.runSync());
  expect(suppressed).toMatchObject([{ code: 'NOT_SYNC', path: ['workflow', 'book'] }]);
  expect(log).toEqual(['started']);
});

test('a failure or an abort at any task undoes exactly the finished ones, once each', async () => {
  const groups = fc.array(fc.array(fc.nat(20), { minLength: 1, maxLength: 3 }), {
    minLength: 1,
    maxLength: 6,
  });
  await fc.assert(
    fc.asyncProperty(
      groups,
      fc.nat(),
      fc.integer({ min: 1, max: 4 }),
      fc.boolean(),
      async (delays, pick, concurrency, aborts) => {
        const controller = new AbortController();
        const [finished, undone] = [[], []];
        const culprit = pick % delays.flat().length;
        let count = 0;
        const add = (workflow, ticks) => {
          const id = count++;
          const finish = () => {
            if (id === culprit && !aborts) throw 'stop';
            if (id === culprit) controller.abort('stop');
            finished.push(id);
            return id;
          };
          const slow = async () => {
            for (let tick = 0; tick < ticks; tick++) await undefined;
            return finish();
          };
          return workflow.addTask(ticks === 0 ? finish : slow, {
            inputs: [],
            outputs: `n${id}`,
            compensate: async (result) => undone.push(result),
          });
        };
        const workflow = new Workflow({ concurrency });
        for (const group of delays) {
          if (group.length === 1) add(workflow, group[0]);
          else
            workflow.addTask(group.reduce(add, new Workflow({ concurrency })), { inputs: [], outputs: [] });
        }
        const error = await failureOf(() => workflow.run({}, controller));
        const atRejection = [...undone];
        await settled();
        expect(aborts ? error : error.cause).toBe('stop');
        expect(concurrency === 1 ? atRejection : atRejection.toSorted()).toEqual(
          concurrency === 1 ? finished.toReversed() : finished.toSorted(),
        );
      },
    ),
    { seed: 51, numRuns: 300 },
  );
});
