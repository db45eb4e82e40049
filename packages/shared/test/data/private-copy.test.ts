import { privateCopy } from '@pipeloom/shared/internal';
import fc from 'fast-check';
import { runInNewContext } from 'node:vm';
import { expect, test } from 'vitest';

const data = fc.anything({
  withMap: true,
  withSet: true,
  withDate: true,
  withBigInt: true,
  withNullPrototype: true,
  maxDepth: 4,
});

function objectsIn(value, found = new Set()) {
  if (typeof value !== 'object' || value === null || found.has(value)) return found;
  found.add(value);
  const inside =
    value instanceof Map || value instanceof Set
      ? [...value.keys(), ...value.values()]
      : Object.values(value);
  for (const item of inside) objectsIn(item, found);
  return found;
}

const classOf = (object) => Object.getPrototypeOf(object)?.constructor.name;
const nested = (depth, wrap) => Array.from({ length: depth }).reduce(wrap, 0);

test('a copy equals its original and shares no object with it', () => {
  fc.assert(
    fc.property(data, (value) => {
      const copy = privateCopy(value);
      const [originals, copies] = [objectsIn(value), objectsIn(copy)];
      expect(copy).toEqual(value);
      expect([...copies].map(classOf)).toEqual([...originals].map(classOf));
      expect([...copies].filter((object) => originals.has(object))).toEqual([]);
    }),
    { seed: 11, numRuns: 300 },
  );
});

test('a copy of any graph has the same cycles and the same sharing', () => {
  const edges = fc.array(fc.array(fc.nat(5), { maxLength: 4 }), { minLength: 6, maxLength: 6 });
  fc.assert(
    fc.property(edges, (targets) => {
      const nodes = targets.map((_, id) => ({ id, list: [], set: new Set(), map: new Map() }));
      nodes.forEach((node, id) =>
        targets[id].forEach(
          (to) => (node.list.push(nodes[to]), node.set.add(nodes[to]), node.map.set(nodes[to], node)),
        ),
      );
      const copies = privateCopy(nodes);
      copies.forEach((node, id) => {
        expect(nodes.includes(node)).toBe(false);
        expect(node.list.map((to) => copies.indexOf(to))).toEqual(targets[id]);
        expect(node.list.every((to) => node.set.has(to) && node.map.get(to) === node)).toBe(true);
      });
    }),
    { seed: 12 },
  );
});

test.for([
  ['an object', () => ({}), (x) => (x.self = x), (x) => x.self],
  ['an array', () => [], (x) => x.push(x), (x) => x[0]],
  ['a Map', () => new Map(), (x) => x.set(1, x), (x) => x.get(1)],
  ['a Set', () => new Set(), (x) => x.add(x), (x) => [...x][0]],
])('%s that holds itself is copied as one that holds its copy', ([, make, tie, follow]) => {
  const value = make();
  tie(value);
  const copy = privateCopy(value);
  expect(copy).not.toBe(value);
  expect(follow(copy)).toBe(copy);
});

test('instances, subclasses, functions and typed arrays pass by reference', () => {
  const values = [
    new (class Client {})(),
    new (class Rows extends Array {})(),
    new (class Index extends Map {})(),
    new (class Day extends Date {})(),
    new (class Map {})(),
    () => {},
    new Uint8Array(2),
    Buffer.from('a'),
    /a/,
    Promise.resolve(),
  ];
  privateCopy(values).forEach((copy, i) => expect(copy).toBe(values[i]));
});

test('data from another realm is copied too', () => {
  const foreign = runInNewContext(
    '({ list: [{}], map: new Map([[1, 2]]), set: new Set([1]), day: new Date(5) })',
  );
  const copy = privateCopy(foreign);
  for (const key of Object.keys(foreign)) expect(copy[key]).not.toBe(foreign[key]);
  expect([copy.map.get(1), copy.set.has(1), +copy.day]).toEqual([2, true, 5]);
});

test('an array keeps its holes and its fields', () => {
  const match = /(?<year>\d+)/.exec('in 2024');
  const copy = privateCopy(match);
  expect([copy[0], copy.index, copy.groups.year]).toEqual(['2024', 3, '2024']);
  expect(copy.groups).not.toBe(match.groups);
  const sparse = privateCopy(Object.assign([], { 4_000_000_000: { far: true } }));
  expect([sparse.length, 0 in sparse, sparse[4_000_000_000]]).toEqual([4_000_000_001, false, { far: true }]);
});

test('__proto__ and constructor are keys like any other', () => {
  const value = JSON.parse('{ "__proto__": { "admin": true }, "constructor": { "name": "Map" } }');
  const copy = privateCopy(value);
  expect(JSON.stringify(copy)).toBe(JSON.stringify(value));
  expect(copy.admin).toBeUndefined();
  expect(copy.__proto__).not.toBe(value.__proto__);
});

test('a copy of frozen data can be edited, and a getter is read once', () => {
  let reads = 0;
  const copy = privateCopy(
    Object.freeze({
      list: Object.freeze([1]),
      get count() {
        return { reads: ++reads };
      },
    }),
  );
  copy.list.push(2);
  expect(copy).toEqual({ list: [1, 2], count: { reads: 1 } });
});

test.for([
  ['objects', (inner) => ({ inner })],
  ['arrays', (inner) => [inner]],
  ['Maps', (inner) => new Map([[1, inner]])],
  ['Sets', (inner) => new Set([inner])],
])('%s may nest 1,000 levels, and no more', ([, wrap]) => {
  expect(() => privateCopy(nested(1000, wrap))).not.toThrow();
  for (const depth of [1001, 50_000]) {
    expect(() => privateCopy(nested(depth, wrap))).toThrow(
      expect.objectContaining({ code: 'LIMIT_EXCEEDED' }),
    );
  }
});
