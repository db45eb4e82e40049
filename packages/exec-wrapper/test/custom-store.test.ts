import { MemoryCache, wrap } from '@pipeloom/exec-wrapper';
import { storeConformance } from '@pipeloom/exec-wrapper/testing';
import { Keyv } from 'keyv';
import { afterEach, describe, expect, test, vi } from 'vitest';
import { deferred, failureOf, raise, turn } from './support/steps.js';

afterEach(() => void (vi.useRealTimers(), vi.restoreAllMocks()));

/** A store on a `Map`, with some methods replaced. */
function storeWith(methods, map = new Map()) {
  return {
    map,
    get: (key) => map.get(key),
    set: (key, text) => map.set(key, text),
    delete: (key) => map.delete(key),
    ...methods,
  };
}

describe('Keyv', () => {
  for (const { name, run } of storeConformance(() => new Keyv())) test(name, run);

  test('is taken as a store, though it has a "store" of its own', async () => {
    const fn = vi.fn(() => 1);
    const wrapped = wrap(fn, { name: 'keyv', cache: new Keyv() });
    expect([await wrapped(), await wrapped(), fn.mock.calls.length]).toEqual([1, 1, 1]);
  });

  test('is not cleared as a whole for one function', async () => {
    const store = new Keyv();
    await store.set('other', 'kept');
    const wrapped = wrap(() => 1, { name: 'keyv', cache: store });
    await expect(wrapped.cache.clear()).rejects.toMatchObject({ code: 'UNAVAILABLE' });
    expect(await store.get('other')).toBe('kept');
  });
});

test.for([
  ['ignores lifetimes', 'drops a key', () => new Map(), /still there/],
  [
    'cuts long keys',
    'keeps apart',
    (map) =>
      storeWith({
        get: (key) => map.get(key.slice(0, 99)),
        set: (key, text) => map.set(key.slice(0, 99), text),
      }),
    /should be/,
  ],
  ['ignores deletes', 'deletes one key', () => storeWith({ delete() {} }), /should be undefined/],
])('the conformance suite fails a store that %s', async ([, check, make, message]) => {
  const { run } = storeConformance(() => make(new Map())).find(({ name }) => name.startsWith(check));
  await expect(run()).rejects.toThrow(message);
});

describe('a broken store', () => {
  const down = new Error('down');

  test.for([
    ['get throws', { get: () => raise(down) }, 'UNAVAILABLE'],
    ['get rejects', { get: () => Promise.reject(down) }, 'UNAVAILABLE'],
    ['set rejects', { set: () => Promise.reject(down) }, 'UNAVAILABLE'],
    ['set gives false', { set: () => false }, 'UNAVAILABLE'],
    ['set is silent', { set: () => deferred().promise }, 'TIMEOUT'],
    ['get gives no text', { get: () => ({ value: 2 }) }, 'UNSERIALIZABLE'],
  ])('does not break a call when %s', async ([, methods, code]) => {
    const onError = vi.fn();
    const wrapped = wrap(() => 1, {
      name: 'one',
      cache: { store: storeWith(methods), timeoutMs: 20, onError },
    });
    expect(await wrapped()).toBe(1);
    expect(onError.mock.calls).toMatchObject([[{ code, path: ['one'] }]]);
  });

  test('is waited for 250 ms by default', async () => {
    vi.useFakeTimers();
    const fn = vi.fn(() => 1);
    const store = storeWith({ get: () => deferred().promise });
    const call = wrap(fn, { name: 'one', cache: { store, onError() {} } })();
    await vi.advanceTimersByTimeAsync(249);
    expect(fn).not.toHaveBeenCalled();
    await vi.advanceTimersByTimeAsync(1);
    expect(await call).toBe(1);
    expect(vi.getTimerCount()).toBe(0);
  });

  test('costs the changes that queue for one key a single timeout', async () => {
    vi.useFakeTimers();
    const { cache } = wrap(() => 1, { name: 'one', cache: storeWith({ delete: () => deferred().promise }) });
    const codes = [];
    for (let i = 0; i < 3; i++) cache.delete([]).catch(({ code }) => codes.push(code));
    await vi.advanceTimersByTimeAsync(250);
    expect(codes).toEqual(['TIMEOUT', 'TIMEOUT', 'TIMEOUT']);
    await cache.set([], 2);
    expect(await cache.get([])).toEqual({ value: 2 });
  });

  test('is not waited for after an abort', async () => {
    const fn = vi.fn();
    const answer = deferred();
    const controller = new AbortController();
    const cache = { store: storeWith({ get: () => answer.promise }), timeoutMs: Infinity, onError: fn };
    const call = failureOf(wrap(fn, { name: 'one', cache }).with(controller)());
    controller.abort('gone');
    expect(await call).toBe('gone');
    answer.resolve();
    await turn();
    expect(fn).not.toHaveBeenCalled();
  });

  test('raises one warning a minute, not one for each call', async () => {
    vi.useFakeTimers({ toFake: ['Date'] });
    const warning = vi.spyOn(process, 'emitWarning').mockImplementation(() => {});
    const wrapped = wrap(() => 1, { name: 'one', cache: storeWith({ get: () => raise(down) }) });
    for (let i = 0; i < 5; i++) await wrapped(i);
    expect(warning.mock.calls).toMatchObject([[{ message: 'one cannot use its cache: down' }]]);
    vi.setSystemTime(Date.now() + 60_000);
    await wrapped();
    expect(warning).toHaveBeenCalledTimes(2);
  });

  test.for([raise, (error) => Promise.reject(error)])(
    'does not break it through onError either',
    async (onError) => {
      expect(
        await wrap(() => 1, { name: 'one', cache: { store: storeWith({ get: raise }), onError } })(),
      ).toBe(1);
    },
  );

  test('makes the handle reject, with the cause', async () => {
    const fail = () => Promise.reject(down);
    const { cache } = wrap(() => 1, { name: 'one', cache: { get: fail, set: fail, delete: fail } });
    for (const call of [() => cache.get([]), () => cache.set([], 1), () => cache.delete([])])
      expect(await failureOf(call)).toMatchObject({ code: 'UNAVAILABLE', cause: down });
  });
});

test.for([false, true])(
  'a write that is on its way lands before a delete (caller gone: %s)',
  async (gone) => {
    const [sent, landed] = [deferred(), deferred()];
    const store = storeWith({
      set: (key, text) => (sent.resolve(), landed.promise.then(() => store.map.set(key, text))),
    });
    const wrapped = wrap(() => 1, { name: 'one', cache: { store, timeoutMs: Infinity } });
    const controller = new AbortController();
    const call = wrapped
      .with(controller)()
      .catch((reason) => reason);
    await sent.promise;
    if (gone) controller.abort('gone');
    const deleted = wrapped.cache.delete([]);
    await turn();
    landed.resolve();
    expect(await Promise.all([call, deleted])).toEqual([gone ? 'gone' : 1, undefined]);
    expect(store.map.size).toBe(0);
  },
);

test('neither a load nor a clear overtakes a set that is on its way', async () => {
  const landed = deferred();
  const set = vi.fn((key, text) => landed.promise.then(() => store.map.set(key, text)));
  const store = storeWith({ set, deleteByPrefix: () => store.map.clear() });
  const wrapped = wrap(() => 'loaded', { name: 'one', cache: { store, timeoutMs: Infinity } });
  const changes = [wrapped.cache.set([], 'set'), wrapped.cache.clear()];
  expect(await wrapped()).toBe('loaded');
  landed.resolve();
  await Promise.all(changes);
  expect([set.mock.calls.length, store.map.size]).toEqual([1, 0]);
});

test('a store that lacks a method is told which it needs', () => {
  expect(() => wrap(() => 1, { cache: { get() {}, set() {} } })).toThrow(/a store with get, set and delete/);
});

test('a store gets a whole lifetime that includes staleMs, or none', async () => {
  const set = vi.fn();
  const { cache } = wrap(() => 1, {
    name: 'one',
    cache: { store: storeWith({ set }), ttlMs: 10.5, staleMs: 5 },
  });
  await cache.set([], 1);
  await cache.set([], 1, Infinity);
  expect(set.mock.calls.map((args) => args[2])).toEqual([16, undefined]);
});

describe('identity', () => {
  const refused = expect.objectContaining({
    code: 'INVALID_DEFINITION',
    message: expect.stringContaining('"name"'),
  });
  const named = (result) =>
    function find() {
      return result;
    };

  test('outside memory, a function needs a name', () => {
    expect(() => wrap(() => 1, { cache: new Map() })).toThrow(refused);
  });

  test('a function may be wrapped twice, unless the results would differ', async () => {
    const [cache, find] = [new Map(), named(1)];
    await wrap(find, { cache }).cache.set([], 2);
    expect(await wrap(find, { cache })()).toBe(2);
    expect(() => wrap(find, { cache, post: [String] })).toThrow(refused);
  });

  test('a function does not take its own name from itself', () => {
    const [cache, find] = [new Map(), named(1)];
    wrap(find, { name: 'find', cache });
    expect(() => wrap(find, { cache })).not.toThrow();
  });

  test('a name option and a derived name never share entries', async () => {
    const cache = new Map();
    expect([await wrap(named(1), { cache })(), await wrap(named(2), { name: 'find', cache })()]).toEqual([
      1, 2,
    ]);
    const other = new Map();
    wrap(named(1), { name: 'find', cache: other });
    expect(() => wrap(named(2), { cache: other })).toThrow(refused);
  });

  test.for([new Map(), new MemoryCache()])('functions with one name option share entries', async (cache) => {
    expect([
      await wrap(() => 1, { name: 'a', cache })(),
      await wrap(() => 2, { name: 'a', cache })(),
    ]).toEqual([1, 1]);
  });

  test('wrap leaves this out of the key', async () => {
    const rate = wrap(
      function () {
        return this.rate;
      },
      { cache: new MemoryCache() },
    );
    expect([await rate.call({ rate: 2 }), await rate.call({ rate: 3 })]).toEqual([2, 2]);
  });
});
