import { arrayOf, copyInto, elementsOf, entriesOf, store, valuesIn } from './contents.js';
import type { Machine } from './machine.js';
import {
  across,
  isAllocated,
  isContainer,
  PRIMITIVE,
  textOf,
  UNDEFINED,
  union,
  UNKNOWN,
  type Site,
  type Value,
} from './values.js';

/** The globals that copy, hand back or edit what they are given. Gives `undefined` for any other. */
export function callBuiltInFunction(
  m: Machine,
  path: string,
  args: readonly Value[],
  site: Site,
): Value | undefined {
  const [first = [], second = [], third = []] = args;
  const valuesOfPairs = (): Value => m.member(elementsOf(m, first), '1', site);
  switch (path) {
    case 'Array':
      return arrayOf(m, []);
    case 'Array.of':
      return arrayOf(m, union(...args));
    case 'Array.from': {
      const items = elementsOf(m, first);
      return arrayOf(m, args.length > 1 ? m.call(second, UNDEFINED, [items, PRIMITIVE], site) : items);
    }
    case 'Set':
    case 'WeakSet':
      return [m.container('set', elementsOf(m, first))];
    case 'Map':
    case 'WeakMap':
      return [m.container('map', valuesOfPairs())];
    case 'Object.fromEntries':
      return [m.container('object', valuesOfPairs())];
    case 'Object.create':
      return [m.container('object')];
    case 'Object.keys':
      return arrayOf(m, PRIMITIVE);
    case 'Object.values':
      return arrayOf(m, across(first, valuesIn));
    case 'Object.entries':
      return arrayOf(m, entriesOf(m, first));
    case 'Map.groupBy':
    case 'Object.groupBy': {
      const items = elementsOf(m, first);
      m.call(second, UNDEFINED, [items, PRIMITIVE], site);
      return [m.container(path === 'Map.groupBy' ? 'map' : 'object', arrayOf(m, items))];
    }
    case 'Object.freeze':
    case 'Object.preventExtensions':
    case 'Object.seal':
      return first;
    case 'Object.assign':
      for (const target of first) {
        if (!m.mayEdit(target, site) || !isAllocated(target)) continue;
        for (const source of args.slice(1)) copyInto(m, target, source);
      }
      return first;
    case 'Object.defineProperty':
    case 'Reflect.defineProperty': {
      const key = textOf(second);
      const getter = m.member(third, 'get', site).find((atom) => atom.kind === 'function');
      if (!getter) store(m, first, key, m.member(third, 'value', site), site);
      for (const target of getter ? first : []) {
        if (!m.mayEdit(target, site) || !isContainer(target)) continue;
        target.cells.delete(key ?? '');
        target.accessors.set(`get ${key}`, getter!);
      }
      return first;
    }
    case 'Reflect.set':
    case 'Reflect.deleteProperty':
      store(m, first, textOf(second), third, site);
      return PRIMITIVE;
    case 'Object.defineProperties':
    case 'Object.setPrototypeOf':
    case 'Reflect.setPrototypeOf':
      store(m, first, undefined, UNKNOWN, site);
      return first;
    default:
      return undefined;
  }
}
