import { ownNames, setOwn, Workspace } from '@pipeloom/shared/internal';
import fc from 'fast-check';
import { inspect } from 'node:util';
import { describe, expect, test } from 'vitest';

const NAMES = ['a', 'b', 'list', 'new', '__proto__', 'toString'];
const edit = fc.tuple(
  fc.constantFrom('read', 'push', 'set', 'define', 'delete', 'has', 'keys'),
  fc.constantFrom(...NAMES),
  fc.nat(9),
);

function apply(record, [action, name, n]) {
  const has = Object.hasOwn(record, name);
  if (action === 'read') return has && structuredClone(record[name]);
  if (action === 'push') return has && record[name].push?.(n);
  if (action === 'set') return setOwn(record, name, [n]);
  if (action === 'define')
    return void Object.defineProperty(record, name, {
      value: n,
      enumerable: true,
      configurable: true,
      writable: true,
    });
  if (action === 'delete') return delete record[name];
  return action === 'has' ? [has, name in record] : Object.keys(record).sort();
}

// Past 128 names, a view is a proxy.
describe.for([
  ['a small workspace', 0],
  ['a large workspace', 200],
])('a view of %s', ([, size]) => {
  const fresh = () => ({
    a: 1,
    b: [2],
    list: [3, 1],
    ...Object.fromEntries(Array.from({ length: size }, (_, i) => [`n${i}`, i])),
  });

  test('behaves as a deep copy does, and changes nothing until it is committed', () => {
    fc.assert(
      fc.property(fc.array(edit, { maxLength: 12 }), fc.constantFrom('commit', 'merge'), (edits, how) => {
        const original = fresh();
        const workspace = new Workspace({ ...original });
        const [view, model] = [workspace.view(true), fresh()];
        for (const each of edits) expect(apply(view, each)).toEqual(apply(model, each));
        expect(workspace.values).toEqual(fresh());
        workspace[how](view);
        expect(workspace.values).toEqual(how === 'commit' ? model : { ...fresh(), ...model });
        expect(original).toEqual(fresh());
      }),
      { seed: 21, numRuns: 150 },
    );
  });

  test('never sees what is stored after it was made', () => {
    fc.assert(
      fc.property(fc.array(edit, { maxLength: 8 }), (edits) => {
        const workspace = new Workspace(fresh());
        const model = fresh();
        const views = edits.map((each) => {
          const seen = [workspace.view(true), structuredClone(model)];
          const view = workspace.view(true);
          apply(view, each);
          apply(model, each);
          workspace.commit(view);
          return seen;
        });
        for (const [view, then] of views) expect({ ...view }).toEqual(then);
      }),
      { seed: 22, numRuns: 50 },
    );
  });

  test('copies only the values that are read, also when it is listed and merged', () => {
    let reads = 0;
    const costly = {
      get field() {
        return ++reads;
      },
    };
    const workspace = new Workspace({ ...fresh(), costly });
    const view = workspace.view(true);
    expect(Object.keys(view)).toEqual([...Object.keys(fresh()), 'costly']);
    view.list.sort();
    workspace.merge(view);
    expect(workspace.get('list')).toEqual([1, 3]);
    expect(workspace.get('costly')).toBe(costly);
    expect(reads).toBe(0);
  });

  test('that is merged later, or elsewhere, restores every name', () => {
    const workspace = new Workspace(fresh());
    const saved = workspace.view(true);
    const other = new Workspace({});
    other.merge(workspace.view(true));
    workspace.set('list', 'replaced');
    workspace.merge(saved);
    expect(workspace.values).toEqual(fresh());
    expect(other.values).toEqual(fresh());
  });

  test('keeps what two names share, and gives one copy however often it is read', () => {
    const shared = {};
    const view = new Workspace({ ...fresh(), x: shared, y: { shared } }).view(true);
    expect(view.x).not.toBe(shared);
    expect(view.x).toBe(view.x);
    expect(view.y.shared).toBe(view.x);
  });

  test('can be frozen, spread, logged and turned into JSON', () => {
    const workspace = new Workspace(fresh());
    expect(inspect(workspace.view(true))).toBe(inspect(fresh()));
    expect(JSON.stringify(workspace.view(true))).toBe(JSON.stringify(fresh()));
    const frozen = Object.freeze(workspace.view(true));
    frozen.list.push(9);
    expect({ ...frozen }).toEqual({ ...fresh(), list: [3, 1, 9] });
    expect(workspace.values).toEqual(fresh());
  });

  test('with no copying gives the stored values, in a record of its own', () => {
    const workspace = new Workspace(fresh());
    const view = workspace.view(false);
    view.a = 5;
    expect(view.list).toBe(workspace.get('list'));
    expect(workspace.get('a')).toBe(1);
  });
});

test('a name that holds undefined is present, and an inherited one is not', () => {
  const workspace = new Workspace({ subTotal: undefined });
  expect(workspace.get('subTotal')).toBeUndefined();
  for (const name of ['toString', 'constructor', '__proto__'])
    expect(() => workspace.get(name)).toThrow(`needs "${name}"`);
  expect(() => workspace.get('subtotal')).toThrow(
    'needs "subtotal", which is not in the workspace (it has: subTotal). Did you mean "subTotal"?',
  );
});

test('the names of a run come from a record or the fields of an instance', () => {
  expect(ownNames(undefined)).toStrictEqual({});
  expect(
    ownNames(
      new (class Dto {
        id = 1;
      })(),
    ),
  ).toStrictEqual({ id: 1 });
  for (const bad of [null, 1, 'a', [], new Map(), Promise.resolve({}), () => {}]) {
    expect(() => ownNames(bad)).toThrow(expect.objectContaining({ code: 'INVALID_INPUT' }));
  }
});
