import {
  defineStep,
  handle,
  MemoryCache,
  withContext,
  wrap,
  wrapSync,
  type Call,
  type InputOf,
  type Model,
  type OutputOf,
  type Segments,
} from '@pipeloom/exec-wrapper';
import { MemcachedCache } from '@pipeloom/exec-wrapper/memcached';
import { RedisCache } from '@pipeloom/exec-wrapper/redis';
import { bulkhead, fallback, handleAll } from 'cockatiel';
import { Redis } from 'ioredis';
import { Keyv } from 'keyv';
import { Memcache } from 'memcache';
import { expectTypeOf, test } from 'vitest';

interface User {
  name: string;
}
class NotFound extends Error {
  id = 1;
}
class Busy extends Error {
  waitMs = 1;
}
declare function fetchUser(email: string, depth?: number): Promise<User>;
const add = (a: number, b: number) => a + b;
const store = new MemoryCache();

test('a wrapper has the parameters of its function', () => {
  expectTypeOf(wrap(fetchUser)).parameters.toEqualTypeOf<[email: string, depth?: number | undefined]>();
  expectTypeOf(wrap(add, {})(1, 2)).toEqualTypeOf<Promise<number>>();
  expectTypeOf(wrapSync(add, { cache: store })(1, 2)).toEqualTypeOf<number>();
  expectTypeOf(wrap(add).with({})(1, 2)).toEqualTypeOf<Promise<number>>();
  expectTypeOf(wrap(withContext((_, n: number) => `${n}`))(1)).toEqualTypeOf<Promise<string>>();
  // @ts-expect-error -- a wrong argument
  void wrap(add)('1', 2);
  // @ts-expect-error -- a misspelt segment
  wrap(add, { retries: 3 });
});

test('pre gets the arguments, and gives the first of them or nothing', () => {
  wrap(fetchUser, {
    pre: [
      ([email]) => [email.trim()],
      async ([email, depth]) => [email, depth ?? 1],
      (args, call) => {
        expectTypeOf(args[0]).toEqualTypeOf<string>();
        expectTypeOf(call.originalArgs[0]).toEqualTypeOf<string>();
      },
    ],
  });
  wrap(add, { pre: [([a]) => [a], ([a, b]) => (a > b ? [b, a] : undefined), (args) => args] });
  wrap((...all: number[]) => all, { pre: [(all) => all.map(Math.abs)] });
  // @ts-expect-error -- a wrong type
  wrap(add, { pre: [([a]) => [`${a}`]] });
  // @ts-expect-error -- no array
  wrap(add, { pre: [([a]) => a] });
});

test('eight post steps chain their types', () => {
  const wrapped = wrap(add, {
    post: [
      (sum) => ({ sum }),
      async (r) => ({ ...r, b: `${r.sum}` }),
      (r) => void r.b.length,
      (r) => r.b.length > 0,
      (flag) => [flag],
      (list) => list.length,
      (n) => n.toFixed(),
      (text, call) => new Set([text, call.args[0]]),
      (set) => set,
    ],
  });
  expectTypeOf(wrapped(1, 2)).toEqualTypeOf<Promise<Set<string | number>>>();
  expectTypeOf(wrapSync(add, { post: [(n) => (n > 0 ? 'a' : undefined)] })(1, 2)).toEqualTypeOf<
    number | string
  >();
  expectTypeOf(wrapSync(add, { post: [(n) => `${n}`, (text: string) => [text]] })(1, 2)).toEqualTypeOf<
    string[]
  >();
  // @ts-expect-error -- the second step gets a string
  wrap(add, { post: [(n) => `${n}`, (n: number) => n] });
});

test('a handler gets an instance of its class, and adds its result', () => {
  const wrapped = wrap(fetchUser, {
    post: [(user) => user.name],
    error: [
      { errorClass: NotFound, when: (error) => error.id > 0, handler: (error) => error.id },
      { errorClass: Busy, handler: async (error, call) => (error.waitMs > call.attempt ? null : undefined) },
      { handler: (error) => void expectTypeOf(error).toEqualTypeOf<unknown>() },
      { errorClass: TypeError, handler: () => ({ name: 'guest' }), runPost: true },
    ],
  });
  expectTypeOf(wrapped('a')).toEqualTypeOf<Promise<string | number | null>>();
  const absorbing = wrap(add, { error: [{ errorClass: Busy, handler: () => {}, absorb: true }] });
  expectTypeOf(absorbing(1, 2)).toEqualTypeOf<Promise<number | undefined>>();
  // @ts-expect-error -- a field of another class
  wrap(add, { error: [{ errorClass: Busy, handler: (error) => error.id }] });
  // @ts-expect-error -- no handler
  wrap(add, { error: [{ errorClass: Busy }] });
});

test('lists and segments made elsewhere compile', () => {
  const pre = [([email]: [string, number?]): [string] => [email.trim()]];
  const post = [(user: User) => user.name];
  const mixed = [(user: User) => user.name, (name: string) => name.length];
  const ordered = [(user: User) => user.name, (name: string) => name.length] as const;
  const error = [handle(NotFound, (thrown) => thrown.id), handle(Busy, () => null, { cache: false })];
  const plain = [
    { errorClass: NotFound, handler: (thrown: NotFound) => thrown.id },
    { errorClass: Busy, handler: () => null },
  ];
  expectTypeOf(wrap(fetchUser, { pre, post, error })('a')).toEqualTypeOf<Promise<string | number | null>>();
  expectTypeOf(wrap(fetchUser, { post: mixed })('a')).toEqualTypeOf<Promise<string | number>>();
  expectTypeOf(wrap(fetchUser, { post: ordered })('a')).toEqualTypeOf<Promise<number>>();
  expectTypeOf(wrap(fetchUser, { error: plain })('a')).toEqualTypeOf<Promise<User | number | null>>();
  expectTypeOf(
    wrap(add, { error: [...error, handle(Error, () => {}, { absorb: true })] })(1, 2),
  ).toEqualTypeOf<Promise<number | null | undefined>>();
  expectTypeOf(
    wrap(add, { error: [handle(Busy, () => 'a'), { errorClass: NotFound, handler: (e) => e.id > 1 }] })(1, 2),
  ).toEqualTypeOf<Promise<number | string | boolean>>();

  const segments: Segments<[number, number], number> = {
    pre: [([a]) => [a]],
    post: [(n) => n + 1],
    error: [handle(Busy, (thrown) => thrown.waitMs)],
    cache: store,
  };
  expectTypeOf(wrap(add, segments)(1, 2)).toEqualTypeOf<Promise<number>>();
  const common = { retry: { attempts: 2 }, cache: { store, ttlMs: 5 } };
  expectTypeOf(wrap(add, common)(1, 2)).toEqualTypeOf<Promise<number>>();
  wrap(add, { post: [(n, call: Call) => void [n, call.name]] });
});

test('a policy adds its fallback', () => {
  expectTypeOf(wrap(add, { policy: bulkhead(1) })(1, 2)).toEqualTypeOf<Promise<number>>();
  expectTypeOf(wrap(add, { policy: fallback(handleAll, 'none') })(1, 2)).toEqualTypeOf<
    Promise<number | string>
  >();
});

test('the cache is typed from the arguments and the final result', async () => {
  const wrapped = wrap(add, {
    post: [(n) => new URL(`x:${n}`)],
    cache: {
      store: new Keyv(),
      key: ([a], call) => [a.toFixed(), call.name],
      codec: { encode: (url) => url.href, decode: (text) => new URL(text) },
      onError: (error) => error.code,
    },
  });
  expectTypeOf(await wrapped.cache.get([1, 2])).toEqualTypeOf<{ value: URL } | undefined>();
  expectTypeOf(wrapSync(add, { cache: store }).cache.get([1, 2])).toEqualTypeOf<
    { value: number } | undefined
  >();
  // @ts-expect-error -- not the final result
  void wrapped.cache.set([1, 2], 3);
  // @ts-expect-error -- not its arguments
  void wrapped.cache.delete(['1']);
  wrap(add, { cache: new Keyv() });
  wrap(add, { cache: new Map<string, string>() });
  wrap(add, { cache: new RedisCache({ client: new Redis() }) });
  wrap(add, { cache: new MemcachedCache({ client: new Memcache() }) });
});

test('wrapSync refuses what is asynchronous', () => {
  // @ts-expect-error -- an async function
  wrapSync(fetchUser);
  // @ts-expect-error -- an async pre
  wrapSync(add, { pre: [async ([a]) => [a]] });
  // @ts-expect-error -- an async post
  wrapSync(add, { post: [async (n) => n] });
  // @ts-expect-error -- an async handler
  wrapSync(add, { error: [{ handler: async () => 1 }] });
  // @ts-expect-error -- a store on a server
  wrapSync(add, { cache: new RedisCache() });
  // @ts-expect-error -- a timeout
  wrapSync(add, { timeoutMs: 1 });
});

test('this is kept', () => {
  const wrapped = wrap(
    function (this: { rate: number }, n: number) {
      return this.rate * n;
    },
    { post: [(n, { self }) => n / self.rate] },
  );
  const shop = { rate: 2, wrapped };
  expectTypeOf(shop.wrapped(1)).toEqualTypeOf<Promise<number>>();
  // @ts-expect-error -- no this
  void wrapped(1);
});

test('a wrapper binds as the step inside it', () => {
  const record = null as unknown as Model<{ a: number }, { b: string }, true>;
  const wrapped = wrap(record, { pre: [([{ a }]) => [{ a: a + 1 }]], post: [(r) => ({ ...r, c: true })] });
  expectTypeOf(wrapped['~pipeloom'].record).toEqualTypeOf<true>();
  expectTypeOf<InputOf<typeof wrapped>>().toEqualTypeOf<{ a: number }>();
  expectTypeOf<OutputOf<typeof wrapped>>().toEqualTypeOf<{ b: string; c: boolean }>();
  expectTypeOf(wrap(wrapped, { retry: {} })['~pipeloom'].record).toEqualTypeOf<true>();
  expectTypeOf(wrap(add)).not.toExtend<Model>();
  const step = wrap(defineStep({ name: 'size', run: (text: string) => text.length }));
  expectTypeOf(step).not.toExtend<Model>();
  expectTypeOf(step('a')).toEqualTypeOf<Promise<number>>();
});

test('a function written inline gets its parameters from the host', () => {
  const host = <R>(step: (a: number, b: string) => R) => step(1, 'b');
  expectTypeOf(host(wrap((a, b) => b.repeat(a)))).toEqualTypeOf<Promise<string>>();
  expectTypeOf(
    host(wrap((a, b) => b.repeat(a), { pre: [([a]) => [a + 1]], post: [(text) => text.length] })),
  ).toEqualTypeOf<Promise<number>>();
  expectTypeOf(host(wrapSync((a) => a > 1, { cache: store }))).toEqualTypeOf<boolean>();
});

test('so it does when a later argument of the host decides them', () => {
  const host = null as unknown as <const Names extends readonly ('a' | 'b')[], R>(
    step: (...args: { -readonly [K in keyof Names]: { a: number; b: string }[Names[K]] }) => R,
    options: { inputs: Names },
  ) => R;
  const result = host(
    wrap((b, a) => b.repeat(a), { post: [(text) => text.length] }),
    { inputs: ['b', 'a'] },
  );
  expectTypeOf(result).toEqualTypeOf<Promise<number>>();
});

test('wrapSync takes a function whose result is not typed', () => {
  expectTypeOf(wrapSync(JSON.parse, { post: [(value) => value] })('1')).toBeAny();
});

test('a pre step that is written elsewhere needs no return type', () => {
  const trim = ([text]: [string]) => [text.trim()];
  const measure = ([text]: [string]) => [text.length];
  const list = [trim];
  wrap((text: string) => text, { pre: [trim] });
  wrap((text: string) => text, { pre: list });
  wrap((a: string, b: string) => a + b, { pre: [(args) => args.map((each) => each.trim())] });
  // @ts-expect-error -- it gives numbers
  wrap((text: string) => text, { pre: [measure] });
  // @ts-expect-error -- the arguments in the wrong order
  wrap((text: string, n: number) => text + n, { pre: [([text, n]) => [n, text]] });
});

test('a generic function can wrap what it is given', () => {
  function lenient<A extends unknown[], R>(
    fn: (...args: A) => Promise<R>,
  ): (...args: A) => Promise<R | null> {
    const retried: typeof fn = wrap(fn, { retry: { attempts: 3 } });
    return wrap(retried, { error: [{ errorClass: NotFound, handler: () => null }] });
  }
  expectTypeOf(lenient(fetchUser)('a')).toEqualTypeOf<Promise<User | null>>();
});
