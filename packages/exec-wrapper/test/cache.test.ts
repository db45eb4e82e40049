import { defineStep, MemoryCache, wrap } from '@pipeloom/exec-wrapper';
import { storeConformance } from '@pipeloom/exec-wrapper/testing';
import { afterEach, describe, expect, test, vi } from 'vitest';
import { deferred, failureOf, hosted, manual, raise, turn } from './support/steps.js';
import { ALL_STORES, describeStores } from './support/stores.js';

afterEach(() => void vi.useRealTimers());

const skip = (ms) => vi.setSystemTime(Date.now() + ms);

class Money {
  constructor(cents) {
    this.cents = cents;
  }
}

describeStores(ALL_STORES, (bench) => {
  /** A cached spy, and what its cache reports. */
  function cached(implementation, options, segments) {
    const fn = vi.fn(implementation);
    const { cache, errors } = bench.cache(options);
    return { fn, errors, cache, wrapped: wrap(fn, { name: 'spy', cache, ...segments }) };
  }

  describe('conformance', () => {
    for (const { name, run } of storeConformance(() => bench.open())) test(name, run);
  });

  describe('what is stored', () => {
    test('the result after post, under the arguments after pre', async () => {
      const pre = vi.fn(([email]) => [email.trim()]);
      const post = vi.fn((email) => `<${email}>`);
      const { wrapped, fn } = cached((email) => email, {}, { pre: [pre], post: [post] });
      expect([await wrapped(' a'), await wrapped('a ')]).toEqual(['<a>', '<a>']);
      expect([pre, fn, post].map((spy) => spy.mock.calls.length)).toEqual([2, 1, 1]);
      expect(await wrapped.cache.get(['  a'])).toEqual({ value: '<a>' });
    });

    test("a handler's result, unless it says cache: false, and never a failure", async () => {
      const error = [
        { when: (thrown) => thrown === 'kept', handler: () => null },
        { when: (thrown) => thrown === 'passing', handler: () => null, cache: false },
      ];
      const { wrapped, fn } = cached(raise, {}, { error });
      for (const kind of ['kept', 'kept', 'passing', 'passing']) expect(await wrapped(kind)).toBe(null);
      for (const kind of ['other', 'other']) expect(await failureOf(wrapped(kind))).toBe(kind);
      expect(fn.mock.calls.flat()).toEqual(['kept', 'passing', 'passing', 'other', 'other']);
    });

    test('a class instance goes through a codec', async () => {
      const codec = { encode: ({ cents }) => `${cents}`, decode: (text) => new Money(Number(text)) };
      const { wrapped, fn } = cached(() => new Money(5), { codec });
      expect([await wrapped(), await wrapped()]).toStrictEqual([new Money(5), new Money(5)]);
      expect(fn).toHaveBeenCalledTimes(1);
    });

    test('an entry that was written with a codec is not served without it', async () => {
      const { wrapped, cache, errors } = cached(() => 5, { codec: { encode: String, decode: Number } });
      await wrapped();
      expect(await wrap(() => 6, { name: 'spy', cache: { ...cache, codec: undefined } })()).toBe(6);
      expect(errors).toMatchObject([{ code: 'UNSERIALIZABLE' }]);
    });

    test('a codec that throws costs only the caching', async () => {
      const { wrapped, errors } = cached(() => 5, { codec: { encode: String, decode: raise } });
      expect(await wrapped()).toBe(5);
      expect(errors).toMatchObject([{ code: 'UNSERIALIZABLE', cause: '5' }]);
    });

    test('a result that cannot be stored is returned, and each caller executes for its own', async () => {
      const { wrapped, errors } = cached(async () => ({ price: new Money(5) }));
      const [first, second] = await Promise.all([wrapped(), wrapped()]);
      expect([first, second]).toStrictEqual([{ price: new Money(5) }, { price: new Money(5) }]);
      expect(first.price).not.toBe(second.price);
      expect(errors).toMatchObject([
        { code: 'UNSERIALIZABLE', message: expect.stringMatching(/price.*codec/) },
      ]);
    });

    test('ttlMs counts from the write, is ten minutes by default, and may be Infinity', async () => {
      vi.useFakeTimers({ toFake: ['Date'] });
      const { wrapped } = cached(() => (skip(1_000_000), 'slow'));
      await wrapped();
      await wrapped.cache.set([1], 'lasting', Infinity);
      skip(599_999);
      expect(await wrapped.cache.get([])).toEqual({ value: 'slow' });
      skip(1);
      expect(await wrapped.cache.get([])).toBeUndefined();
      skip(1e12);
      expect(await wrapped(1)).toBe('lasting');
    });
  });

  describe('copies', () => {
    test('editing a result changes no other, bytes included', async () => {
      const make = () => ({ list: [1], bytes: Buffer.from([1]) });
      const kept = make();
      const { wrapped } = cached(async () => kept);
      const results = [...(await Promise.all([wrapped(), wrapped()])), await wrapped()];
      for (const result of results) {
        expect(result).toEqual(make());
        result.list.push(2);
        result.bytes[0] = 2;
      }
      expect([kept, await wrapped()]).toEqual([make(), make()]);
    });

    test.for([
      ['its arguments', undefined],
      ['a key function', ([{ page }]) => page],
    ])('an argument that is edited after a call keyed by %s does not change its result', async ([, key]) => {
      const { wrapped } = cached(async ({ page }) => `page ${page}`, { key });
      const query = { page: 0 };
      const calls = [1, 2].map((page) => wrapped(Object.assign(query, { page }), key && new Money(1)));
      expect(await Promise.all(calls)).toEqual(['page 1', 'page 2']);
      expect(await wrapped({ page: 1 }, undefined)).toBe('page 1');
    });

    test("an argument that the key leaves out stays the caller's own", async () => {
      const { wrapped } = cached(async (id, log) => void log.push(id), { key: ([id]) => id });
      const log = [];
      await Promise.all([wrapped(1, log), wrapped(2, log), log.push(0)]);
      expect(log.sort()).toEqual([0, 1, 2]);
    });
  });

  describe('sharing', () => {
    test('callers get one thrown value as it was', async () => {
      const error = new Error('down');
      const { wrapped, fn } = cached(() => Promise.reject(error));
      for (const thrown of await Promise.all([failureOf(wrapped()), failureOf(wrapped())]))
        expect(thrown).toBe(error);
      expect(fn).toHaveBeenCalledTimes(1);
    });

    test("callers get a model's failure under their own paths", async () => {
      const inner = defineStep({ name: 'inner', run: () => Promise.reject('down') });
      const run = vi.fn((input, context) => inner.run(input, context));
      const wrapped = wrap(defineStep({ name: 'model', run }), { cache: bench.cache().cache });
      const calls = [hosted(wrapped, [1], { name: 'a' }), hosted(wrapped, [1], { name: 'b' }), wrapped(1)];
      const errors = await Promise.all(calls.map(failureOf));
      expect(errors.map(({ path }) => path.join())).toEqual(['host,a,inner', 'host,b,inner', 'model,inner']);
      expect(errors[1]).toMatchObject({ cause: 'down', message: 'host › b › inner failed: down' });
      expect(errors[0].suppressed).not.toBe(errors[1].suppressed);
      expect(run).toHaveBeenCalledTimes(1);
    });

    test('the work outlives the caller that started it', async () => {
      const { step, started } = manual();
      const wrapped = wrap(step, { cache: bench.cache().cache });
      const controller = new AbortController();
      const first = failureOf(wrapped.with(controller)());
      const second = wrapped();
      const work = await started();
      controller.abort('gone');
      expect(await first).toBe('gone');
      work.resolve('done');
      expect([await second, await wrapped()]).toEqual(['done', 'done']);
    });

    test('a wrapper around one of the same name does not wait for itself', async () => {
      const { wrapped, cache } = cached(async () => 1);
      expect(await wrap(wrapped, { name: 'spy', pre: [async () => {}], cache })()).toBe(1);
    });

    test('the observer is told of misses, sharing and hits', async () => {
      const outcomes = [];
      const observer = { onEvent: ({ type, outcome }) => type === 'cache' && outcomes.push(outcome) };
      const call = cached(async () => 1).wrapped.with({ observer });
      await Promise.all([call(), call()]);
      await Promise.all([call(), call()]);
      expect(outcomes).toEqual(['miss', 'shared', 'hit', 'hit']);
    });
  });

  describe('stale entries', () => {
    async function staleEntry() {
      vi.useFakeTimers({ toFake: ['Date'] });
      const work = manual();
      const { cache, errors } = bench.cache({ ttlMs: 60_000, staleMs: 1000 });
      const wrapped = wrap(work.step, { cache });
      await wrapped.cache.set([], 'old');
      skip(60_000);
      return { ...work, wrapped, errors };
    }

    test('a failed refresh is reported, and keeps the old value', async () => {
      const { wrapped, started, errors } = await staleEntry();
      expect(await wrapped()).toBe('old');
      (await started()).reject('down');
      await turn();
      expect(errors).toMatchObject([{ code: 'STEP_FAILED', cause: 'down', path: ['work'] }]);
      expect(await wrapped()).toBe('old');
    });

    test('past staleMs a caller waits for the refresh, which its starter cannot abort', async () => {
      const { wrapped, started, runs } = await staleEntry();
      const controller = new AbortController();
      expect(await wrapped.with(controller)()).toBe('old');
      controller.abort();
      skip(1000);
      const late = wrapped();
      (await started()).resolve('new');
      expect(await late).toBe('new');
      expect(runs.map(({ signal }) => signal.aborted)).toEqual([false]);
    });

    test('a delete ends the serving of the old value, and the refresh does not undo it', async () => {
      const { wrapped, started } = await staleEntry();
      await wrapped();
      await wrapped.cache.delete([]);
      const next = wrapped();
      (await started(1)).resolve('newest');
      expect(await next).toBe('newest');
      (await started(0)).resolve('refreshed');
      await turn();
      expect(await wrapped()).toBe('newest');
    });
  });

  describe('the handle', () => {
    test('a load that began before a set does not write over it', async () => {
      const { step, started } = manual();
      const { cache } = bench.cache();
      const wrapped = wrap(step, { name: 'same', cache });
      const slow = wrapped();
      const work = await started();
      await wrap(() => {}, { name: 'same', cache }).cache.set([], 'set');
      expect(await wrapped()).toBe('set');
      work.resolve('loaded');
      expect([await slow, await wrapped()]).toEqual(['loaded', 'set']);
    });

    test('a call after a delete does not join the load that began before', async () => {
      const { step, started } = manual();
      const wrapped = wrap(step, { cache: bench.cache().cache });
      const slow = wrapped();
      await started();
      await wrapped.cache.delete([]);
      const later = wrapped();
      (await started(1)).resolve('later');
      await later;
      (await started(0)).resolve('earlier');
      expect([await slow, await later, await wrapped()]).toEqual(['earlier', 'later', 'later']);
    });

    test("clear drops one function's entries and loads, where the store can list keys", async () => {
      const { cache } = bench.cache();
      const gate = deferred();
      const [a, ...others] = ['a', 'a:', 'ab', '*'].map((name) => wrap(() => gate.promise, { name, cache }));
      for (const each of [a, ...others]) await each.cache.set([1], 'kept');
      const slow = a(2);
      if (bench.kind === 'MemcachedCache') {
        await expect(a.cache.clear()).rejects.toMatchObject({ code: 'UNAVAILABLE', path: ['a'] });
        return gate.resolve();
      }
      await a.cache.clear();
      gate.resolve('loaded');
      await slow;
      expect([await a.cache.get([1]), await a.cache.get([2])]).toEqual([undefined, undefined]);
      await others.pop().cache.clear();
      for (const each of others) expect(await each.cache.get([1])).toEqual({ value: 'kept' });
    });

    test('changes that are not awaited take effect in order, with the value as it was', async () => {
      const { wrapped } = cached(() => 'loaded');
      const { cache } = wrapped;
      const value = { n: 1 };
      const changes = [cache.set([1], 'set'), cache.delete([1]), cache.delete([2]), cache.set([2], value)];
      value.n = 2;
      await Promise.all(changes);
      expect([await cache.get([1]), await cache.get([2])]).toEqual([undefined, { value: { n: 1 } }]);
      expect(await Promise.all([cache.set([3], 'set'), wrapped(3)])).toEqual([undefined, 'set']);
    });

    test('bad input is refused, and the entry stays', async () => {
      const { wrapped } = cached(() => 1);
      await wrapped('a');
      await expect(wrapped.cache.delete('a')).rejects.toMatchObject({ code: 'INVALID_INPUT' });
      await expect(wrapped.cache.set(['a'], 2, -1)).rejects.toMatchObject({ code: 'INVALID_INPUT' });
      await expect(wrapped.cache.set(['a'], new Money(1))).rejects.toMatchObject({ code: 'UNSERIALIZABLE' });
      expect(await wrapped.cache.get(['a'])).toEqual({ value: 1 });
    });
  });
});

describe('MemoryCache', () => {
  test('drops the least recently used entry', async () => {
    const fn = vi.fn((key) => key);
    const wrapped = wrap(fn, { cache: new MemoryCache({ maxEntries: 2 }) });
    for (const key of 'abacab') await wrapped(key);
    expect(fn.mock.calls.join('')).toBe('abcb');
  });

  test.for([
    [undefined, 10_000],
    [Infinity, 10_500],
    [1e12, 10_500],
  ])('with maxEntries %s holds %i of 10,500', ([maxEntries, size]) => {
    const store = new MemoryCache({ maxEntries });
    for (let i = 0; i < 10_500; i++) store.set(`${i}`, 'text');
    expect(store.size).toBe(size);
  });

  test('with copy: false holds any value by reference', async () => {
    const wrapped = wrap(() => new Money(1), { cache: new MemoryCache({ copy: false }) });
    expect(await wrapped()).toBe(await wrapped());
  });

  test('never gives one iterator to two callers, unless it holds values by reference', async () => {
    const onError = vi.fn();
    const values = async () => [1, 2].values();
    const wrapped = wrap(values, { cache: { store: new MemoryCache(), onError } });
    const results = [...(await Promise.all([wrapped(), wrapped()])), await wrapped()];
    expect(results.map((each) => [...each].join())).toEqual(['1,2', '1,2', '1,2']);
    expect(onError.mock.calls[0][0].message).toMatch(/an iterator\. Collect/);
    const held = wrap(values, { cache: new MemoryCache({ copy: false }) });
    expect(await held()).toBe(await held());
  });

  test('refuses wrong options', () => {
    for (const options of [{ maxEntries: 0 }, { max: 5 }, { copy: 'no' }, 5])
      expect(() => new MemoryCache(options)).toThrow(expect.objectContaining({ code: 'INVALID_DEFINITION' }));
  });
});
