import { getEventListeners } from 'node:events';
import {
  defineStep,
  executionPipeline,
  handle,
  MemoryCache,
  withContext,
  wrap,
  wrapSync,
} from '@pipeloom/exec-wrapper';
import { afterEach, describe, expect, test, vi } from 'vitest';
import { deferred, failureOf, hosted, manual, raise, turn } from './support/steps.js';

afterEach(() => void (vi.useRealTimers(), vi.restoreAllMocks()));

const list = (...args) => args;
const later =
  (fn) =>
  async (...args) =>
    fn(...args);
class NotFound extends Error {}

describe.for([
  ['wrapSync', wrapSync, (fn) => fn],
  ['wrap, with sync segments', wrap, (fn) => fn],
  ['wrap, with async segments', wrap, later],
])('%s', ([, make, as]) => {
  test('keeps this, name and length', async () => {
    function scale(a, _b) {
      return this.rate * a;
    }
    const wrapped = make(scale, { name: 'other', post: [as((n, { self }) => n + self.rate)] });
    expect([wrapped.name, wrapped.length]).toEqual(['scale', 2]);
    expect([await wrapped.call({ rate: 2 }, 5), await wrapped.with({}).call({ rate: 3 }, 5)]).toEqual([
      12, 18,
    ]);
  });

  test('pre keeps what it does not return, and may edit in place', async () => {
    const pre = [as(([a]) => [a + 1]), as(() => {}), as((args) => void (args[1] = 'b')), as(() => [])];
    const post = [(args, call) => [args, call.args, call.originalArgs]];
    expect(await make(list, { pre, post })(1, 2, 3)).toEqual([
      [2, 'b', 3],
      [2, 'b', 3],
      [1, 2, 3],
    ]);
  });

  test('pre that returns no array is INVALID_OUTPUT', async () => {
    const error = await failureOf(() => make(list, { pre: [as(() => {}), as(() => 'a')] })());
    expect(error).toMatchObject({
      code: 'INVALID_OUTPUT',
      message: expect.stringContaining('list got "a" from pre[1]'),
    });
  });

  test('post keeps the result only when it returns nothing', async () => {
    expect(await make(() => 1, { post: [as((n) => `${n}`), as(() => {})] })()).toBe('1');
    for (const value of [null, 0, false, ''])
      expect(await make(() => 1, { post: [as(() => value)] })()).toBe(value);
  });

  test('call has the name, the try and a signal', async () => {
    const calls = [];
    const look = as((_, call) => void calls.push([call.name, call.attempt, call.signal.aborted]));
    const fn = vi.fn().mockImplementationOnce(raise);
    await make(fn, { name: 'job', pre: [look], post: [look], retry: { delayMs: 0 } })();
    expect(calls).toEqual([
      ['job', 1, false],
      ['job', 2, false],
    ]);
  });

  test('what nobody handled is thrown as it was', async () => {
    const wrapped = make(make(as(raise)), { error: [handle(NotFound, () => 1)], cache: new MemoryCache() });
    for (const thrown of ['text', undefined, { code: 1 }])
      expect(await failureOf(() => wrapped(thrown))).toBe(thrown);
  });

  test('handlers are tried in order until one answers, and post is skipped', async () => {
    const [looked, unreached] = [vi.fn(), vi.fn()];
    const error = [
      { errorClass: TypeError, handler: unreached },
      { errorClass: NotFound, when: as(({ message }) => message === 'b'), handler: unreached },
      { handler: as(looked) },
      handle(
        Error,
        as(() => null),
      ),
      { handler: unreached },
    ];
    expect(await make(as(raise), { error, post: [unreached] })(new NotFound('a'))).toBe(null);
    expect([looked.mock.calls.length, unreached.mock.calls.length]).toEqual([1, 0]);
  });

  test('runPost sends the answer through post, and absorb makes undefined the answer', async () => {
    const post = [as((n) => n + 1)];
    expect(await make(as(raise), { post, error: [{ handler: as(() => 1), runPost: true }] })()).toBe(2);
    expect(
      await make(as(raise), { post, error: [{ handler: as(() => {}), absorb: true }] })(),
    ).toBeUndefined();
  });

  test('a handler that throws replaces the error', async () => {
    const error = [{ handler: as(() => raise('second')) }, { handler: () => 1 }];
    expect(await failureOf(() => make(as(raise), { error })('first'))).toBe('second');
  });

  test.for(['pre', 'post'])('what %s throws is neither retried nor handled', async (segment) => {
    const step = vi.fn(as(() => raise('own')));
    const wrapped = make(as(list), {
      [segment]: [step],
      retry: { delayMs: 0 },
      error: [{ handler: () => 1 }],
    });
    expect(await failureOf(wrapped)).toBe('own');
    expect(step).toHaveBeenCalledTimes(1);
  });

  test('attempts counts all tries, when ends them early, and error sees only the last', async () => {
    const run = (retry) => {
      let tries = 0;
      const error = [{ handler: (thrown) => `gave up at ${thrown}` }];
      return make(
        as(() => raise(++tries)),
        { retry: { delayMs: 0, ...retry }, error },
      )();
    };
    expect(await run({})).toBe('gave up at 3');
    expect(await run({ attempts: 1 })).toBe('gave up at 1');
    expect(
      await run({ attempts: 9, when: as((thrown, call) => thrown < 4 && call.attempt === thrown) }),
    ).toBe('gave up at 4');
  });

  test("around a model, handlers and retry get a failure's cause", async () => {
    const thrown = new NotFound();
    const model = defineStep({ name: 'model', run: as(raise) });
    const when = vi.fn(() => false);
    const segments = { retry: { when }, error: [handle(NotFound, (error) => [error])] };
    expect((await make(model, segments)(thrown))[0]).toBe(thrown);
    expect((await make(make(model), segments)(thrown))[0]).toBe(thrown);
    expect(when.mock.calls[0][0]).toBe(thrown);
    expect(await failureOf(() => make(model, segments)('other'))).toMatchObject({
      code: 'STEP_FAILED',
      path: ['model'],
      cause: 'other',
    });
  });

  test('a signal that is already aborted starts nothing', async () => {
    const fn = vi.fn();
    expect(await failureOf(make(fn, { pre: [fn] }).with({ signal: AbortSignal.abort('early') }))).toBe(
      'early',
    );
    expect(fn).not.toHaveBeenCalled();
  });

  test('an abort starts no further segment', async () => {
    const controller = new AbortController();
    const unreached = vi.fn();
    const wrapped = make(
      as(() => controller.abort('stop')),
      { post: [unreached], error: [{ handler: unreached }] },
    );
    expect(await failureOf(wrapped.with(controller))).toBe('stop');
    expect(unreached).not.toHaveBeenCalled();
  });

  test('later edits of the segments change nothing', async () => {
    const segments = { post: [] };
    const wrapped = make(() => 1, segments);
    segments.post.push(() => 2);
    expect(await wrapped()).toBe(1);
  });
});

test('around a function, handlers get the error of a run as it was', async () => {
  const model = defineStep({ name: 'model', run: raise });
  expect(await wrap(() => model.run('down'), { error: [{ handler: ({ code }) => code }] })()).toBe(
    'STEP_FAILED',
  );
});

describe('waits between tries', () => {
  test.for([
    [0, [100, 200, 400, 500]],
    [0.999_999, [51, 101, 201, 251]],
  ])('double up to maxDelayMs, with jitter %d', async ([random, expected]) => {
    vi.useFakeTimers();
    vi.spyOn(Math, 'random').mockReturnValue(random);
    const [starts, events] = [[], []];
    const observer = { onEvent: (event) => event.type === 'retry' && events.push(event) };
    const wrapped = wrap(() => raise(starts.push(Date.now())), {
      retry: { attempts: 5, delayMs: 100, maxDelayMs: 500 },
    });
    const call = failureOf(wrapped.with({ observer })());
    await vi.runAllTimersAsync();
    expect(await call).toBe(5);
    expect(starts.slice(1).map((at, i) => at - starts[i])).toEqual(expected);
    expect(events).toMatchObject(expected.map((delayMs, i) => ({ attempt: i + 1, error: i + 1, delayMs })));
  });

  test('of zero still let a timer abort endless tries', async () => {
    const wrapped = wrap(raise, { retry: { attempts: Infinity, delayMs: 0 } });
    const controller = new AbortController();
    setTimeout(() => controller.abort('stop'));
    expect(await failureOf(wrapped.with(controller)())).toBe('stop');
  });
});

describe('timeoutMs', () => {
  test('bounds each try, aborts its signal, and reaches the handlers', async () => {
    vi.useFakeTimers();
    const { step, runs } = manual();
    const error = [{ handler: (thrown, { signal }) => [thrown.code, thrown.path, signal.aborted] }];
    const call = wrap(step, { timeoutMs: 100, retry: { attempts: 2, delayMs: 0 }, error })();
    await vi.advanceTimersByTimeAsync(199);
    expect(runs.map(({ signal }) => signal.reason?.code)).toEqual(['TIMEOUT', undefined]);
    await vi.advanceTimersByTimeAsync(1);
    expect(await call).toEqual(['TIMEOUT', ['work'], false]);
    runs[0].reject('late');
  });

  test('is TIMEOUT also when the function rejects on its signal', async () => {
    const step = withContext(
      ({ signal }) => new Promise((_, reject) => signal.addEventListener('abort', () => reject('own'))),
    );
    expect(await failureOf(hosted(wrap(step, { timeoutMs: 1 }), []))).toMatchObject({
      code: 'TIMEOUT',
      path: ['host', 'task'],
    });
  });

  test('leaves no timer or listener after a result, a failure or an abort', async () => {
    vi.useFakeTimers();
    const controller = new AbortController();
    const call = wrap((fn) => fn(), { timeoutMs: 100, error: [{ handler: () => 'handled' }] }).with(
      controller,
    );
    expect([await call(() => 1), await call(later(raise))]).toEqual([1, 'handled']);
    expect(getEventListeners(controller.signal, 'abort')).toEqual([]);
    const stuck = failureOf(call(() => deferred().promise));
    controller.abort('stop');
    expect(await stuck).toBe('stop');
    expect(vi.getTimerCount()).toBe(0);
  });
});

describe('wrapSync', () => {
  const promise = () => Promise.reject(new Error('late'));
  const thenable = () => ({ then() {} });

  test.for([
    ['an async function', later(list), {}],
    ['a function that returns a promise', promise, {}],
    ['a function that returns a thenable', thenable, { cache: new MemoryCache({ copy: false }) }],
    ['wrap', wrap(list), {}],
    ['an async pre', list, { pre: [promise] }],
    ['an async post', list, { post: [promise] }],
    ['an async handler', raise, { error: [{ handler: promise }] }],
    ['an async key', list, { cache: { store: new MemoryCache(), key: promise } }],
  ])('is NOT_SYNC with %s, which no handler hides', async ([, fn, segments]) => {
    const wrapped = wrapSync(fn, { name: 'job', error: [{ handler: () => 1 }], retry: {}, ...segments });
    expect(wrapped).toThrow(expect.objectContaining({ code: 'NOT_SYNC', path: ['job'] }));
    expect(await failureOf(hosted(wrapped, []))).toMatchObject({ code: 'NOT_SYNC', path: ['host', 'task'] });
  });

  test('serves a stale value, and refreshes it after the call', async () => {
    vi.useFakeTimers({ toFake: ['Date'] });
    let next = 0;
    const count = wrapSync(() => next++, { cache: { store: new MemoryCache(), ttlMs: 10, staleMs: 10 } });
    count();
    vi.setSystemTime(Date.now() + 10);
    expect([count(), count(), next]).toEqual([0, 0, 1]);
    await turn();
    expect([count(), count.cache.get([]), next]).toEqual([1, { value: 1 }, 2]);
  });

  test('goes on caching in a loop that outlasts staleMs', () => {
    vi.useFakeTimers({ toFake: ['Date'] });
    let next = 0;
    const count = wrapSync(() => next++, { cache: { store: new MemoryCache(), ttlMs: 10, staleMs: 10 } });
    const after = (ms) => (vi.setSystemTime(Date.now() + ms), count());
    expect([0, 10, 10, 0].map(after)).toEqual([0, 0, 1, 1]);
  });

  test('memoizes a recursion', () => {
    const fibonacci = wrapSync((n) => (n < 2 ? n : fibonacci(n - 1) + fibonacci(n - 2)), {
      cache: new MemoryCache(),
    });
    expect(fibonacci(70)).toBe(190_392_490_709_135);
  });

  test.for([{ timeoutMs: 5 }, { retry: { delayMs: 5 } }, { policy: { execute() {} } }, { cache: new Map() }])(
    'refuses %o',
    (segments) => expect(() => wrapSync(list, segments)).toThrow(/^list is synchronous/),
  );
});

describe('a wrong definition', () => {
  const store = new MemoryCache();

  test.for([
    [{ retries: 3 }, 'list has no option "retries"'],
    [{ pre: list }, '"pre" to be a list of functions'],
    [{ post: [undefined] }, '"post" to be a list of functions'],
    [{ error: [{ errorClass: Error }] }, 'error[0] needs "handler"'],
    [{ error: [{ errorClass: list, handler: list }] }, '"errorClass" to be a class'],
    [{ error: [{ exceptionClass: Error, handler: list }] }, 'no option "exceptionClass"'],
    [{ retry: { attempts: 0 } }, 'retry needs "attempts"'],
    [{ retry: 3 }, '"retry"'],
    [{ timeoutMs: 0 }, '"timeoutMs"'],
    [{ timeoutMs: 2 ** 31 }, '"timeoutMs"'],
    [{ policy: {} }, '"policy"'],
    [{ name: '' }, '"name"'],
    [{ cache: true }, '"cache"'],
    [{ cache: { ttlMs: 5 } }, '"store"'],
    [{ cache: { store: MemoryCache } }, '"store"'],
    [{ cache: { store, ttl: 5 } }, 'Did you mean "ttlMs"?'],
    [{ cache: { store, ttlMs: -1 } }, '"ttlMs"'],
    [{ cache: { store, ttlMs: 0 } }, '"ttlMs"'],
    [{ cache: { store, staleMs: NaN } }, '"staleMs"'],
    [{ cache: { store, codec: JSON } }, '"codec"'],
    ['text', 'options in an object'],
  ])('%o is refused when wrapping', ([segments, words]) => {
    const refusal = expect.objectContaining({
      code: 'INVALID_DEFINITION',
      message: expect.stringContaining(words),
    });
    expect(() => wrap(list, segments)).toThrow(refusal);
    expect(() => executionPipeline(segments)).toThrow(
      expect.objectContaining({ code: 'INVALID_DEFINITION' }),
    );
  });

  test('so is what is no step', () => {
    expect(() => wrap(Promise.resolve())).toThrow(/^wrap needs a function or a model/);
    expect(() => executionPipeline({})(5)).toThrow(/^executionPipeline needs a function or a model/);
  });

  test('an error entry whose class is undefined, as after a circular import, does not match everything', () => {
    expect(() => wrap(list, { error: [handle(undefined, list)] })).toThrow(/"errorClass" to be a class/);
  });

  test('a wrapper with no cache says so, and wrong run options reject', async () => {
    await expect(wrap(list).cache.clear()).rejects.toThrow('list has no cache');
    await expect(wrap(list).with(new AbortController().signal)()).rejects.toMatchObject({
      code: 'INVALID_INPUT',
    });
  });
});
