import { privateCopy, type Copies } from './copy.js';
import { defineOwn, setOwn, type Values } from './records.js';

// A view is a step's own record of a whole workspace. It copies a value when the step first reads it.

const TOUCHED = Symbol.for('pipeloom.touched');
const INSPECT = Symbol.for('nodejs.util.inspect.custom');

/** Stands for the value of a name that is not there. */
export const ABSENT: unique symbol = Symbol('absent');

/** The part of a record that may differ from the workspace: of a view, what was read or written. */
export function touchedIn(record: Values): Values {
  return (record as { [TOUCHED]?: () => Values })[TOUCHED]?.() ?? record;
}

/** Turns a shallow copy into a view, with an accessor for each of `names`. It stays an ordinary object. */
export function lazyRecord(view: Values, names: readonly string[], copies: Copies): Values {
  const unread = new Set(names);
  for (const name of names) {
    let value = view[name];
    // The value stays in this closure, so that the view still works after `Object.freeze`.
    Object.defineProperty(view, name, {
      get: () => {
        if (unread.has(name)) value = privateCopy(value, copies);
        unread.delete(name);
        return value;
      },
      set: (next: unknown) => {
        unread.delete(name);
        value = next;
      },
    });
  }
  const touched = (): Values => {
    const record: Values = {};
    for (const name of Object.keys(view)) {
      if (!unread.has(name) || !Object.getOwnPropertyDescriptor(view, name)!.get)
        setOwn(record, name, view[name]);
    }
    return record;
  };
  return Object.defineProperties(view, {
    [TOUCHED]: { value: touched },
    [INSPECT]: { value: () => ({ ...view }) },
  });
}

/** The workspace behind a proxied view. */
export interface Snapshot {
  /** The value, or `ABSENT`. */
  get(name: string): unknown;
  names(): string[];
  /** Told of each name that the step deletes. */
  readonly deleted: Set<string>;
}

/** A view that costs nothing per name to make, for a large workspace. `copies` is absent for shallow isolation. */
export function proxiedRecord(snapshot: Snapshot, copies: Copies | undefined): Values {
  const own: Values = {};
  const hidden = (name: string | symbol): name is string =>
    typeof name === 'string' &&
    !Object.hasOwn(own, name) &&
    !snapshot.deleted.has(name) &&
    snapshot.get(name) !== ABSENT;
  const load = (name: string | symbol): Values => {
    if (hidden(name))
      setOwn(own, name, copies ? privateCopy(snapshot.get(name), copies) : snapshot.get(name));
    return own;
  };
  const names = (): (string | symbol)[] => [
    ...new Set([
      ...snapshot.names().filter((name) => Object.hasOwn(own, name) || hidden(name)),
      ...Reflect.ownKeys(own),
    ]),
  ];
  const view: Values = new Proxy(own, {
    get: (_, name) => (name === TOUCHED ? () => ({ ...own }) : Reflect.get(load(name), name)),
    set: (_, name, value) => (defineOwn(own, name, value), true),
    has: (_, name) => name in own || hidden(name),
    ownKeys: names,
    getOwnPropertyDescriptor: (_, name) =>
      hidden(name)
        ? { get: () => view[name], enumerable: true, configurable: true }
        : Reflect.getOwnPropertyDescriptor(own, name),
    deleteProperty: (_, name) => (
      typeof name === 'string' && snapshot.deleted.add(name),
      delete own[name as string]
    ),
    preventExtensions: () => (names().forEach(load), Reflect.preventExtensions(own)),
  });
  return view;
}
