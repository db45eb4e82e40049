import { createHash } from 'node:crypto';
import { isDeepStrictEqual } from 'node:util';
import { runInNewContext } from 'node:vm';
import { MemoryCache, wrap, wrapSync } from '@pipeloom/exec-wrapper';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { keyText } from '../src/cache/key-text.js';
import { sha256 } from '../src/cache/sha256.js';
import { failureOf } from './support/steps.js';

const textOf = (...args) => keyText(args, 'args');

// Few leaves, made of the grammar's own characters, so that equal and nearly equal values are drawn often.
const word = fc.string({ unit: fc.constantFrom(...'1",[]{}n'), maxLength: 3 });
const { data } = fc.letrec((tie) => ({
  data: fc.oneof(
    { maxDepth: 3 },
    fc.constantFrom(null, undefined, NaN, 0, -0, 1, 11, 1n, true, 'true', 'null'),
    word,
    fc
      .constantFrom(0, 1)
      .chain((n) => fc.constantFrom(new Date(n), Uint8Array.of(n), Buffer.of(n), RegExp(n))),
    fc.sparseArray(tie('data'), { maxLength: 2 }),
    fc.dictionary(word, tie('data'), { maxKeys: 2, noNullPrototype: true }),
    fc.array(fc.tuple(word, tie('data')), { maxLength: 2 }).map((entries) => new Map(entries)),
    fc.array(tie('data'), { maxLength: 2 }).map((items) => new Set(items.map(reordered))),
  ),
}));

/** An equal value, with all that has no order the other way round. */
function reordered(value) {
  if (Array.isArray(value)) return value.map(reordered);
  if (value instanceof Map) return new Map([...value].reverse().map(reordered));
  if (value instanceof Set) return new Set([...value].reverse().map(reordered));
  if (value?.constructor !== Object) return value;
  return Object.fromEntries(Object.entries(value).reverse().map(reordered));
}

describe('equal data, and only equal data, shares a key', () => {
  const lists = fc.array(fc.array(data, { maxLength: 3 }), { minLength: 40, maxLength: 40 });

  test('in its text', () => {
    const holds = (all) =>
      all.every((a) =>
        all.every((b) => (textOf(...a) === textOf(...reordered(b))) === isDeepStrictEqual(a, b)),
      );
    fc.assert(fc.property(lists, holds), { seed: 4, numRuns: 60 });
  });

  test.for([
    ['in memory', () => new MemoryCache()],
    ['in a store of text', () => new Map()],
  ])('%s', async ([, open]) => {
    const holds = async (all) => {
      let next = 0;
      const number = wrap(() => next++, { name: 'number', cache: open() });
      const numbers = [];
      for (const args of all) numbers.push(await number(...args));
      for (const [i, args] of all.entries()) expect(await number(...reordered(args))).toBe(numbers[i]);
      return all.every((a, i) =>
        all.every((b, j) => (numbers[i] === numbers[j]) === isDeepStrictEqual(a, b)),
      );
    };
    await fc.assert(fc.asyncProperty(lists, holds), { seed: 4, numRuns: 20 });
  });

  test('among look-alikes', () => {
    const cycle = (depth) => {
      const root = { next: { next: null } };
      root.next.next = depth === 1 ? root.next : root;
      return root;
    };
    const values = [
      ...[
        1,
        '1',
        1n,
        [1],
        null,
        undefined,
        NaN,
        0,
        -0,
        '',
        [],
        {},
        { a: undefined },
        [undefined],
        Array(1),
        Array(4e9),
      ],
      ...[new Map(), new Set(), new Map([[1, 2]]), new Map([[1, 3]]), new Set([[1, 2]]), /a/, /a/g],
      ...[
        new Date(1),
        new Date(NaN),
        Uint8Array.of(1),
        Int8Array.of(1),
        Buffer.of(1),
        Uint8Array.of(1).buffer,
      ],
      ...[Object.assign([1], { a: 1 }), JSON.parse('{"__proto__":1}'), cycle(1), cycle(2)],
    ];
    const texts = [
      ...values.map((value) => textOf(value)),
      textOf(),
      textOf(1, undefined),
      textOf(1, 1),
      textOf(11),
    ];
    expect(new Set(texts).size).toBe(texts.length);
  });

  test("whatever its realm, its prototype's absence, or its buffer", () => {
    const source = '[{ a: new Date(1) }, new Map([[1, /a/]]), Uint8Array.of(1)]';
    expect(textOf(runInNewContext(source))).toBe(
      textOf([{ a: new Date(1) }, new Map([[1, /a/]]), Uint8Array.of(1)]),
    );
    expect(textOf(Object.assign(Object.create(null), { a: 1 }))).toBe(textOf({ a: 1 }));
    expect(textOf(Uint8Array.of(9, 1).subarray(1))).toBe(textOf(Uint8Array.of(1)));
  });
});

describe('a URL and its search parameters', () => {
  test('follow the documented grammar', () => {
    expect(textOf(new URL('x:a'), new URLSearchParams({ a: '1' }))).toBe(
      'URL(3"x:a){}URLSearchParams(3"a=1){}',
    );
  });

  test('share an entry with an equal one, and not with their text or another order', () => {
    let calls = 0;
    const count = wrapSync(() => ++calls, { cache: new MemoryCache() });
    const urls = [new URL('x:a'), new URL('x:a'), 'x:a', new URL('x:a#b')];
    const queries = ['a=1&b=2', '?a=1&b=2', 'b=2&a=1'].map((text) => new URLSearchParams(text));
    expect([...urls, ...queries].map((value) => count(value))).toEqual([1, 1, 2, 3, 4, 4, 5]);
  });
});

describe('what is no plain data', () => {
  class User {}
  class Users extends Map {}
  const find = wrapSync(() => 1, { name: 'find', cache: new MemoryCache() });

  test.for([
    [() => {}],
    [Symbol('a')],
    [new User()],
    [new Users()],
    [new (class Link extends URL {})('x:a')],
    [{ [Symbol('a')]: 1 }],
  ])('%o is refused, with its place and a request for key', async ([value]) => {
    expect(await failureOf(() => find(1, { list: [value] }))).toMatchObject({
      code: 'UNSERIALIZABLE',
      path: ['find'],
      message: expect.stringMatching(/at args\[1]\.list\[0]\..*key\(args, call\)/),
    });
  });

  test('deep or huge data is refused, and does not overflow', async () => {
    const nest = (levels, wrapOnce) => Array.from({ length: levels }).reduce(wrapOnce, 'x'.repeat(1000));
    expect(find(nest(1000, (inner) => ({ inner })))).toBe(1);
    const values = [
      nest(100_000, (inner) => [inner]),
      nest(60, (inner) => [inner, inner]),
      Buffer.alloc(2 ** 25),
      'x'.repeat(2 ** 25),
    ];
    for (const value of values)
      expect(await failureOf(() => find(value))).toMatchObject({ code: 'LIMIT_EXCEEDED' });
  });

  test('key stands for the arguments, and returning nothing keeps them', async () => {
    let next = 0;
    const wrapped = wrap(() => next++, {
      cache: { store: new MemoryCache(), key: async ([user]) => user.id },
    });
    const user = (id) => Object.assign(new User(), { id });
    const results = [];
    for (const arg of [user(1), user(1), user(2), 1, 2, 1]) results.push(await wrapped(arg));
    expect(results).toEqual([0, 0, 1, 2, 3, 2]);
  });
});

test("the digest is Node's SHA-256 of UTF-16BE, at every length of padding", () => {
  const texts = Array.from({ length: 130 }, (_, length) => 'a\ud800語\uffff'.repeat(40).slice(0, length));
  for (const text of [...texts, 'x'.repeat(100_000)])
    expect(sha256(text)).toBe(
      createHash('sha256').update(Buffer.from(text, 'utf16le').swap16()).digest('hex'),
    );
});

test('a small graph with a huge text is refused after few visits', async () => {
  let visits = 0;
  let graph = {
    get leaf() {
      return ++visits && 1;
    },
  };
  for (let i = 0; i < 60; i++) graph = [graph, graph];
  const cached = wrap(() => 1, { cache: new MemoryCache() });
  await expect(cached(graph)).rejects.toMatchObject({ code: 'LIMIT_EXCEEDED' });
  expect(visits).toBeLessThan(5000);
});

test('in a long key, shared objects and cycles give the text that separate ones give', async () => {
  let calls = 0;
  const cached = wrap(() => ++calls, { cache: new MemoryCache() });
  const padding = 'x'.repeat(20_000);
  const ring = () => {
    const first = { name: 'first', next: { name: 'second' } };
    first.next.next = first;
    return first;
  };
  const [shared, first] = [{ a: [1] }, ring()];
  expect(await cached(padding, shared, shared, first, first.next)).toBe(1);
  expect(await cached(padding, { a: [1] }, { a: [1] }, ring(), ring().next)).toBe(1);
  expect(await cached([padding, shared, shared, first, first.next])).toBe(2);
  expect(await cached([padding, { a: [1] }, { a: [1] }, ring(), ring().next])).toBe(2);
});
