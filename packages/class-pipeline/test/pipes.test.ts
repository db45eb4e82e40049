import {
  BasePipeline,
  causeOf,
  describeStep,
  inputPipe,
  outputPipe,
  PipelineError,
  processPipe,
  ProgrammingError,
  toFunction,
  validatePipeline,
  withContext,
} from '@pipeloom/class-pipeline';
import { getEventListeners } from 'node:events';
import { describe, expect, test, vi } from 'vitest';
import { expectBroken, pipelineOf } from './support.js';

describe('a pipe', () => {
  test('gets its data and context, and no this, however it is marked', async () => {
    const seen = [];
    const note = (self, { a }, { signal, path }) =>
      void seen.push([self, a, signal instanceof AbortSignal, path.join()]);
    class Marked extends BasePipeline {
      static pipeline = ['method', 'instance', 'field', 'rest', 'context'];
      @inputPipe static async method(data, context) {
        note(this, data, context);
      }
      @processPipe instance(data, context) {
        note(this, data, context);
      }
      @outputPipe static field = function (data, context = undefined) {
        note(this, data, context);
      };
      static rest = outputPipe(function (...args) {
        note(this, ...args);
      });
      static context = inputPipe(
        withContext(function (context, data) {
          note(this, data, context);
        }),
      );
    }
    const expected = Marked.pipeline.map((name) => [undefined, 1, true, `Marked,${name}`]);
    for (const options of [undefined, { observer: { onEvent() {} } }]) {
      await Marked.run({ a: 1 }, options);
      expect(seen.splice(0)).toEqual(expected);
    }
  });

  test('can be called alone, as a test would', async () => {
    expect(processPipe(({ a }, { signal }) => ({ b: a + 1, aborted: signal.aborted }))({ a: 1 })).toEqual({
      b: 2,
      aborted: false,
    });
    expect(await processPipe(async (a) => a + 1, { inputs: 'a', outputs: 'b' })({ a: 1 })).toEqual({ b: 2 });
  });

  test('that throws is a failure, not a broken rule', async () => {
    const cause = new TypeError('no');
    for (const pipe of [
      () => {
        throw cause;
      },
      () => Promise.reject(cause),
    ]) {
      const error = await pipelineOf({ tax: pipe })
        .run()
        .catch((thrown) => thrown);
      expect(error).toMatchObject({ name: 'PipelineError', code: 'STEP_FAILED', path: ['Example', 'tax'] });
      expect([error instanceof PipelineError, error instanceof ProgrammingError, causeOf(error)]).toEqual([
        true,
        false,
        cause,
      ]);
    }
  });

  test('that throws its own subclass of PipelineError keeps that class', async () => {
    class Refusal extends PipelineError {}
    const refuse = () => Promise.reject(new Refusal('INVALID_INPUT', 'is closed.'));
    await expect(pipelineOf({ refuse }).run()).rejects.toBeInstanceOf(Refusal);
  });

  test('may pass its context to another run, which continues its path', async () => {
    const Inner = pipelineOf({ bad: ({ absent }) => absent });
    const error = await expectBroken(
      () => pipelineOf({ outer: (...args) => Inner.run({}, args[1]) }).run(),
      'MISSING_INPUT',
    );
    expect(error.path).toEqual(['Example', 'outer', 'Example', 'bad']);
  });

  test.for([[5], ['text'], [[1]], [new Map()], [false]])('may not return %o', async ([result]) => {
    await expectBroken(
      () => pipelineOf({ bad: () => result }).run(),
      'INVALID_OUTPUT',
      'Example › bad returned',
    );
  });

  test('may not return a name that exists, and is told who made it first', async () => {
    const Example = pipelineOf({
      idle() {},
      net: () => ({ total: undefined }),
      other: () => ({ x: 1 }),
      gross: () => ({ total: 2 }),
    });
    await expectBroken(
      () => Example.run(),
      'OVERWRITE',
      'Example › gross returned "total", which the pipe "net" made first',
    );
    await expectBroken(
      () => Example.run({ x: 1 }),
      'OVERWRITE',
      'Example › other returned "x", which is an argument',
    );
  });

  test('that is asynchronous is NOT_SYNC in runSync, in a nested pipeline too', async () => {
    const Outer = pipelineOf({ inner: pipelineOf({ slow: () => Promise.reject(new Error('unseen')) }) });
    expect((await expectBroken(() => Outer.runSync(), 'NOT_SYNC')).path).toEqual([
      'Example',
      'inner',
      'slow',
    ]);
  });
});

describe('data', () => {
  test('gives private copies, unless isolation is shallow', () => {
    const args = { list: [2, 1], n: 1 };
    const pipes = {
      edit(data) {
        data.list.sort();
        data.n = 9;
        return { edited: [data.list[0], data.n], same: data.list === args.list };
      },
      later: ({ list, n }) => ({ later: [list[0], n] }),
    };
    expect(pipelineOf(pipes).runSync(args)).toEqual({ edited: [1, 9], same: false, later: [2, 1] });
    expect(args).toEqual({ list: [2, 1], n: 1 });
    expect(pipelineOf(pipes, { isolation: 'shallow' }).runSync(args).same).toBe(true);
  });

  test.for([(data) => ({ ...data }), (data) => Object.keys(data), ({ a, ...rest }) => ({ a, rest })])(
    'cannot be listed or spread: %#',
    async (pipe) => {
      await expectBroken(
        () => pipelineOf({ pipe }).run({ a: 1 }),
        'INVALID_DEFINITION',
        'Example › pipe lists or spreads',
      );
    },
  );

  test('cannot be returned whole', async () => {
    await expectBroken(() => pipelineOf({ pipe: async (data) => data }).run({ a: 1 }), 'INVALID_OUTPUT');
  });

  test('refuses a name that is not there, with the nearest one, even if it has a default', async () => {
    const Example = pipelineOf({ tax: ({ subtotal = 0 }) => ({ tax: subtotal }) });
    const error = await expectBroken(
      () => Example.run({ subTotal: 1 }),
      'MISSING_INPUT',
      'Example › tax needs "subtotal"',
    );
    expect(error.message).toContain('Did you mean "subTotal"?');
    expect(error.stack).toMatch(/^ProgrammingError: Example › tax/);
    expect(Example.runSync({ subtotal: undefined })).toEqual({ tax: 0 });
  });

  test('can be asked whether it has a name', () => {
    const Example = pipelineOf({
      ask: (data) => ({ has: ['a' in data, 'b' in data, Object.hasOwn(data, 'a'), 'toString' in data] }),
    });
    expect(Example.runSync({ a: 1 }).has).toEqual([true, false, true, false]);
  });

  test.for(['__proto__', 'constructor', 'toString'])('treats %s as any other name', async (name) => {
    const read = ({ [name]: value }) => ({ value });
    const result = pipelineOf({ make: () => ({ [name]: { n: 1 } }), read }).runSync();
    expect(Object.entries(result)).toEqual([
      [name, { n: 1 }],
      ['value', { n: 1 }],
    ]);
    await expectBroken(() => pipelineOf({ read }).run(), 'MISSING_INPUT');
  });
});

describe('a class', () => {
  const marked = processPipe(() => {});

  test.for([
    [
      { pipeline: ['first', 'totl'], total: marked },
      'no method or static field of that name. Did you mean "total"?',
    ],
    [{ pipeline: ['first', 'plain'], plain() {} }, '"plain", which has no kind'],
    [{ pipeline: [] }, 'one or more names'],
    [{ pipeline: undefined }, '"static pipeline"'],
    [{ pipeline: [marked] }, 'names of its pipes'],
    [{ pipeline: ['first', 'run'] }, 'the class needs that name'],
    [{ pipeline: ['first', 'pipeline'] }, 'the class needs that name'],
    [{ isolation: 'none' }, '"isolation"'],
    [{ allowedTypes: URL }, '"allowedTypes"'],
    [{ initialArguments: { a: 'number' } }, '"a" in "initialArguments"'],
    [{ initialArguments: ['a'] }, '"initialArguments" to be a plain object'],
  ])('is refused before any pipe starts: %#', async ([statics, text]) => {
    const first = vi.fn();
    const Example = pipelineOf({ first }, statics);
    const Outer = pipelineOf({ first, nested: Example });
    for (const check of [
      () => validatePipeline(Example),
      () => Example.run(),
      () => Example.runSync(),
      () => Outer.run(),
    ]) {
      expect((await expectBroken(check, 'INVALID_DEFINITION', text)).path[0]).toBe('Example');
    }
    expect(first).not.toHaveBeenCalled();
  });

  test('whose pipe has replaced its name, or run itself, is refused', async () => {
    class Named extends BasePipeline {
      static pipeline = ['name'];
      static name = marked;
    }
    await expectBroken(() => Named.run(), 'INVALID_DEFINITION', '"name"');
    await expectBroken(() => validatePipeline(pipelineOf({ run() {} })), 'INVALID_DEFINITION', '"run"');
  });

  test('that contains itself is refused', async () => {
    const Example = pipelineOf({ again() {} });
    Example.again = processPipe(Example);
    for (const check of [() => validatePipeline(Example), () => Example.run(), () => Example.runSync()]) {
      await expectBroken(check, 'INVALID_DEFINITION', 'contains itself');
    }
  });

  test('that contains itself through another is refused', async () => {
    const First = pipelineOf({ second() {} });
    First.second = processPipe(pipelineOf({ first: First }));
    for (const check of [() => First.run(), () => First.runSync(), () => describeStep(First)]) {
      await expectBroken(check, 'INVALID_DEFINITION', 'contains itself');
    }
  });

  test('must be the this of its run, and a marker needs a step', async () => {
    const { run } = pipelineOf({ idle() {} });
    await expectBroken(() => run({}), 'INVALID_DEFINITION', 'toFunction');
    await expectBroken(() => validatePipeline(class {}), 'INVALID_DEFINITION', 'BasePipeline');
    await expectBroken(() => processPipe(), 'INVALID_DEFINITION', 'processPipe needs a function');
    await expectBroken(
      () => inputPipe(() => {}, { input: 'a' }),
      'INVALID_DEFINITION',
      'Did you mean "inputs"?',
    );
    await expectBroken(() => inputPipe(() => {}, 'a'), 'INVALID_DEFINITION', 'options in an object');
  });

  test('inherits pipes and overrides one, static or not, with a kind of its own', async () => {
    const Real = pipelineOf({ load: () => ({ n: 1 }), twice: ({ n }) => ({ m: 2 * n }) });
    class Static extends Real {
      static load = inputPipe(() => ({ n: 2 }));
    }
    class Method extends Static {
      @inputPipe load() {
        return { n: 3 };
      }
    }
    class Unmarked extends Real {
      static load() {}
    }
    expect([Real, Static, Method, Real].map((each) => each.runSync().m)).toEqual([2, 4, 6, 2]);
    await expectBroken(() => Unmarked.run(), 'INVALID_DEFINITION', 'no kind');
  });

  test('sees a pipe that is replaced between runs', () => {
    const Example = pipelineOf({ load: () => ({ n: 1 }) });
    expect(Example.runSync()).toEqual({ n: 1 });
    Example.load = inputPipe(() => ({ n: 2 }));
    expect(Example.runSync()).toEqual({ n: 2 });
  });

  test('keeps 200 overlapping runs apart', async () => {
    const Example = pipelineOf({
      async wait({ id, seen }) {
        for (let tick = (id * 37) % 23; tick > 0; tick--) await undefined;
        seen.push(id);
        return { mine: seen };
      },
      read: ({ id, mine }) => ({ both: [id, ...mine] }),
    });
    const [ids, seen] = [[...Array(200).keys()], []];
    const results = await Promise.all(ids.map((id) => toFunction(Example)({ id, seen })));
    expect(results).toEqual(ids.map((id) => ({ mine: [id], both: [id, id] })));
  });

  test('stops at an abort, without waiting for a pipe that ignores it', async () => {
    const controller = new AbortController();
    const next = vi.fn();
    let signal;
    const Example = pipelineOf({
      stuck: (_, context) => ((signal = context.signal), new Promise(() => {})),
      next,
    });
    const running = Example.run({}, controller);
    controller.abort('stop');
    await expect(running).rejects.toBe('stop');
    await expect(Example.run({}, controller)).rejects.toBe('stop');
    expect([signal.aborted, next.mock.calls, getEventListeners(controller.signal, 'abort')]).toEqual([
      true,
      [],
      [],
    ]);
  });

  test('tells an observer of each pipe, and gives it the error that the run rejects with', async () => {
    const events = [];
    const Example = pipelineOf({ ok() {}, bad: [() => {}, { inputs: 'absent' }] });
    const error = await expectBroken(
      () => Example.run({}, { observer: { onEvent: (event) => events.push(event) } }),
      'MISSING_INPUT',
    );
    expect(events.map(({ type, kind, path }) => `${type} ${kind} ${path.at(-1)}`)).toEqual([
      'start pipeline Example',
      'start pipe ok',
      'end pipe ok',
      'start pipe bad',
      'error pipe bad',
      'error pipeline Example',
    ]);
    for (const event of events.slice(-2)) expect(event.error).toBe(error);
  });

  test('describes its structure', () => {
    const Example = pipelineOf({
      nested: [pipelineOf({ idle() {} }), { inputs: { x: 'a' }, outputs: { b: 'y' } }],
    });
    expect(describeStep(Example).steps).toEqual([
      {
        kind: 'pipe',
        name: 'nested',
        inputs: ['a'],
        outputs: ['b'],
        tags: ['process'],
        step: {
          kind: 'pipeline',
          name: 'Example',
          steps: [{ kind: 'pipe', name: 'idle', inputs: ['*'], outputs: ['*'], tags: ['process'] }],
        },
      },
    ]);
  });
});
