import { executionPipeline, MemoryCache, wrap } from '@pipeloom/exec-wrapper';
import { afterEach, expect, onTestFinished, test, vi } from 'vitest';
import { deferred, failureOf, manual, raise, turn } from './support/steps.js';
import { ALL_STORES, describeStores, PATIENT_MS } from './support/stores.js';

afterEach(() => void vi.useRealTimers());

const counter = () => vi.fn(async () => counter.next++);
counter.next = 0;
const times = (count, call) => Promise.all(Array.from({ length: count }, () => call()));
const skip = (ms) => vi.setSystemTime(Date.now() + ms);

describeStores(ALL_STORES, (bench) => {
  const inMemory = bench.kind === 'MemoryCache';

  test('two patterns get two entries, and two orders of properties one', async () => {
    const find = wrap(counter(), { name: 'find', cache: bench.cache().cache });
    expect(await find(/a/)).not.toBe(await find(/b/));
    expect(await find({ a: 1, b: 2 })).toBe(await find({ b: 2, a: 1 }));
  });

  test('two closures from one factory get their own results, or are asked for a name', async () => {
    const { cache } = bench.cache();
    const make = (rate, name) =>
      wrap(
        function scale(n) {
          return n * rate;
        },
        { name, cache },
      );
    expect(await make(2)(10)).toBe(20);
    if (inMemory) expect(await make(3)(10)).toBe(30);
    else expect(() => make(3)).toThrow(/scale would share cache entries.*"name" option/);
    expect([await make(4, 'four')(10), await make(5, 'five')(10)]).toEqual([40, 50]);
  });

  test.for([[0], [false], [''], [null], [undefined]])('the result %o is executed once', async ([result]) => {
    const fn = vi.fn(() => result);
    const wrapped = wrap(fn, { name: 'empty', cache: bench.cache().cache });
    expect([await wrapped(), await wrapped()]).toStrictEqual([result, result]);
    expect(fn).toHaveBeenCalledTimes(1);
    expect(await wrapped.cache.get([])).toStrictEqual({ value: result });
  });

  test('100 calls at once execute once on a cold key, and once on a stale one', async () => {
    vi.useFakeTimers({ toFake: ['Date'] });
    const { step, runs, started } = manual();
    const wrapped = wrap(step, { cache: bench.cache({ ttlMs: 60_000, staleMs: 60_000 }).cache });
    const cold = times(100, wrapped);
    (await started(0)).resolve('old');
    expect(await cold).toEqual(Array(100).fill('old'));
    expect(runs).toHaveLength(1);

    skip(60_000);
    expect(await times(100, wrapped)).toEqual(Array(100).fill('old'));
    expect(await times(100, wrapped)).toEqual(Array(100).fill('old'));
    (await started(1)).resolve('new');
    while ((await wrapped()) !== 'new') await turn();
    expect(runs).toHaveLength(2);
  });

  test('a hit equals the miss, for rich data', async () => {
    const make = vi.fn(() => ({
      at: new Date(1e12),
      byId: new Map([[1, new Set(['a'])]]),
      big: 2n ** 70n,
      bytes: [Buffer.from([0, 255]), Uint8Array.of(1)],
      odd: [NaN, -0, undefined, '\ud800 alone'],
      text: '2020-01-01T00:00:00.000Z',
    }));
    const wrapped = wrap(make, { name: 'rich', cache: bench.cache().cache });
    const results = [await wrapped(), await wrapped()];
    expect(make).toHaveBeenCalledTimes(1);
    expect(results).toStrictEqual([make(), make()]);
  });

  test('long keys, CJK and line breaks give distinct entries', async () => {
    const { cache, errors } = bench.cache();
    const echo = vi.fn((key) => key);
    const wrapped = wrap(echo, { name: 'a name\r\nwith 日本語 *', cache });
    const keys = ['k'.repeat(299), '語'.repeat(99), 'a\n', 'a\r\nb ', 'k'.repeat(10_000)].flatMap((start) => [
      `${start}1`,
      `${start}2`,
    ]);
    keys.push('\ud800', '\ud801', '\ufffd');
    for (const key of [...keys, ...keys]) expect(await wrapped(key)).toBe(key);
    expect(echo).toHaveBeenCalledTimes(keys.length);
    expect(errors).toEqual([]);
  });

  test.for([2 * 2 ** 20, 2 ** 20 - 100])(
    'a result of %i bytes is returned, and the next call works',
    async (size) => {
      const { cache, errors } = bench.cache();
      const fill = vi.fn((length) => 'x'.repeat(length));
      const wrapped = wrap(fill, { name: 'fill', cache });
      expect(await wrapped(size)).toHaveLength(size);
      expect(errors.map(({ code }) => code)).toEqual(
        bench.kind === 'MemcachedCache' ? ['LIMIT_EXCEEDED'] : [],
      );
      expect([await wrapped(1), await wrapped(1)]).toEqual(['x', 'x']);
      expect(fill).toHaveBeenCalledTimes(2);
    },
  );

  test.for([200, 1500, 45 * 86_400_000])('a ttlMs of %i holds to the millisecond', async (ttlMs) => {
    vi.useFakeTimers({ toFake: ['Date'] });
    const wrapped = wrap(counter(), { name: 'ttl', cache: bench.cache({ ttlMs }).cache });
    // The server goes by the real clock, so a round that a loaded machine stretched past it shows nothing.
    for (let round = 0; ; round++) {
      const startedAt = performance.now();
      const first = await wrapped(round);
      skip(ttlMs - 1);
      const second = await wrapped(round);
      if (performance.now() - startedAt > 150) continue;
      expect(second).toBe(first);
      skip(1);
      expect(await wrapped(round)).not.toBe(first);
      return;
    }
  });

  test.for([
    ['stopped', 'kill', 'start'],
    ['silent', 'freeze', 'thaw'],
  ])('a store that is %s costs one timeout at most, and caching resumes', async ([, fail, mend]) => {
    const { cache, errors } = bench.cache({
      timeoutMs: 100,
      ...(inMemory && { store: new BreakableCache() }),
    });
    const server = bench.server ?? cache.store;
    onTestFinished(() => server[mend]());
    const double = vi.fn((n) => n * 2);
    const wrapped = wrap(double, { name: 'double', cache });
    const isCached = async (n) => {
      await wrapped(n);
      double.mockClear();
      return (await wrapped(n)) === n * 2 && double.mock.calls.length === 0;
    };
    await expect.poll(() => isCached(1), { timeout: PATIENT_MS }).toBe(true);

    await server[fail]();
    errors.length = 0;
    expect([await wrapped(1), await wrapped(2)]).toEqual([2, 4]);
    // One error for each call: after a failed read, the write is not waited for as well.
    const coded = expect.objectContaining({
      code: expect.stringMatching(/TIMEOUT|UNAVAILABLE/),
      path: ['double'],
    });
    expect(errors).toEqual([coded, coded]);
    await expect(wrapped.cache.get([1])).rejects.toEqual(coded);

    await server[mend]();
    await expect.poll(() => isCached(3), { timeout: PATIENT_MS }).toBe(true);
  });

  test('an abort ends the wait for a retry, and leaves no timer', async () => {
    vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout'] });
    const fn = vi.fn(() => raise(new Error('down')));
    const waiting = deferred();
    const controller = new AbortController();
    const observer = { onEvent: (event) => event.type === 'retry' && waiting.resolve() };
    const wrapped = wrap(fn, {
      name: 'flaky',
      retry: { attempts: 2, delayMs: 10_000 },
      cache: bench.cache().cache,
    });
    const call = failureOf(wrapped.with({ signal: controller.signal, observer })());
    await waiting.promise;
    await vi.advanceTimersByTimeAsync(50);
    controller.abort('enough');
    expect(await call).toBe('enough');
    await turn();
    expect(vi.getTimerCount()).toBe(0);
    expect(fn).toHaveBeenCalledTimes(1);
  });

  test('two instances with private rates keep their own prices', async () => {
    const define = (key) => {
      class Shop {
        #rate;
        constructor(rate) {
          this.#rate = rate;
        }
        get rate() {
          return this.#rate;
        }
        @executionPipeline({ cache: bench.cache({ key }).cache })
        async price(count) {
          return count * this.#rate;
        }
      }
      return Shop;
    };
    if (!inMemory) expect(() => define()).toThrow(/price is an instance method.*key\(args, call\)/);
    const Shop = define(inMemory ? undefined : (args, { self }) => [args, self.rate]);
    const [two, three] = [new Shop(2), new Shop(3)];
    expect(await Promise.all([two.price(10), three.price(10)])).toEqual([20, 30]);
    expect([await two.price(10), await three.price(10)]).toEqual([20, 30]);
  });

  test('an abort rejects one sharer; the last aborts the work, and a new caller starts afresh', async () => {
    const { step, runs, started } = manual();
    const wrapped = wrap(step, { cache: bench.cache().cache });
    const controllers = [new AbortController(), new AbortController()];
    const [first, second] = controllers.map(({ signal }) => failureOf(wrapped.with({ signal })()));
    const work = await started(0);

    controllers[0].abort('first');
    expect(await first).toBe('first');
    expect(await Promise.race([second, turn().then(() => 'waiting')])).toBe('waiting');
    expect(work.signal.aborted).toBe(false);

    controllers[1].abort('second');
    expect(await second).toBe('second');
    expect(work.signal.reason).toBe('second');

    const fresh = wrapped();
    (await started(1)).resolve('fresh');
    expect(await fresh).toBe('fresh');
    work.resolve('abandoned');
    await turn();
    expect(await wrapped()).toBe('fresh');
    expect(runs).toHaveLength(2);
  });
});

/** Memory has no server to stop, so this one fails on the same commands. */
class BreakableCache extends MemoryCache {
  #broken = false;
  kill = () => (this.#broken = true);
  freeze = this.kill;
  start = () => (this.#broken = false);
  thaw = this.start;

  get(key) {
    return this.#broken ? raise(new Error('broken')) : super.get(key);
  }
}
