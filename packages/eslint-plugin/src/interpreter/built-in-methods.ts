import { editsReceiver } from '../knowledge/mutators.js';
import { isDiscarded } from '../syntax/usage.js';
import { arrayOf, elementsOf, entriesOf, forgetPositions, valuesIn } from './contents.js';
import { callUnseen } from './functions.js';
import type { Machine } from './machine.js';
import {
  across,
  benefitOfTheDoubt,
  isContainer,
  isForeign,
  PRIMITIVE,
  textOf,
  union,
  UNKNOWN,
  type Atom,
  type Site,
  type Value,
} from './values.js';

/** A method of an array, map, set or iterator, known by its name. Any other gives something new. */
export function callBuiltInMethod(
  m: Machine,
  receiver: Atom,
  name: string,
  args: readonly Value[],
  site: Site,
): Value {
  // A record or a class has no such methods, and no array sorts by a column's name.
  const sortsByName = name === 'sort' && (textOf(args[0]) !== undefined || args[0]?.some(isContainer));
  if (sortsByName || /^(object|class|function)$/.test(receiver.kind)) return callUnseen(m, args, site);
  const edits = editsReceiver(name, args.length, isContainer(receiver) || isDiscarded(site.node));
  const result = resultOf(m, receiver, name, args, site);
  if (edits && m.mayEdit(receiver, site) && isContainer(receiver)) {
    if (receiver.kind === 'array') forgetPositions(receiver);
    receiver.rewritten ||= name === 'set' || name === 'splice' || name === 'fill';
    for (const atom of addedBy(name, args)) receiver.loose.add(atom);
  }
  // With the same names, a decimal or a date library gives a new value.
  return !edits && isForeign(receiver) && /^(add|set)$/.test(name) ? UNKNOWN : result;
}

function addedBy(name: string, args: readonly Value[]): Value {
  if (/^(push|unshift|add)$/.test(name)) return union(...args);
  if (/^(splice|toSpliced)$/.test(name)) return union(...args.slice(2));
  return (name === 'fill' ? args[0] : /^(set|with)$/.test(name) ? args[1] : undefined) ?? [];
}

function resultOf(m: Machine, receiver: Atom, name: string, args: readonly Value[], site: Site): Value {
  const self = [receiver];
  const items = valuesIn(receiver);
  const callback = (...given: Value[]): Value => m.call(args[0] ?? [], args[1] ?? UNKNOWN, given, site);
  const visit = (): Value => callback(items, PRIMITIVE, self);
  const flatten = (value: Value): Value =>
    across(value, (atom) => (atom.kind === 'array' ? valuesIn(atom) : [atom]));
  switch (name) {
    case 'every':
    case 'findIndex':
    case 'findLastIndex':
    case 'forEach':
    case 'some':
      visit();
      return PRIMITIVE;
    case 'find':
    case 'findLast':
      visit();
      return benefitOfTheDoubt(items);
    case 'filter':
      visit();
      return arrayOf(m, items);
    case 'map':
      return arrayOf(m, visit());
    case 'flatMap':
      return arrayOf(m, flatten(visit()));
    case 'flat':
      return arrayOf(m, flatten(items));
    case 'reduce':
    case 'reduceRight':
      return callback(args[1] ?? benefitOfTheDoubt(items), items, PRIMITIVE, self);
    case 'sort':
    case 'toSorted':
      callback(items, items);
      return name === 'sort' ? self : arrayOf(m, items);
    case 'at':
    case 'get':
    case 'pop':
    case 'shift':
      return benefitOfTheDoubt(items);
    case 'concat':
      return arrayOf(m, union(items, flatten(union(...args))));
    case 'toSpliced':
    case 'with':
      return arrayOf(m, benefitOfTheDoubt(union(items, addedBy(name, args))));
    case 'slice':
    case 'splice':
    case 'toArray':
    case 'toReversed':
    case 'values':
      return arrayOf(m, items);
    case 'entries':
      return arrayOf(m, entriesOf(m, self));
    case 'difference':
    case 'intersection':
    case 'union':
      return [m.container('set', elementsOf(m, self))];
    case 'add':
    case 'copyWithin':
    case 'fill':
    case 'reverse':
    case 'set':
      return self;
    case 'has':
    case 'includes':
    case 'indexOf':
    case 'push':
    case 'unshift':
      return PRIMITIVE;
    default:
      return callUnseen(m, args, site);
  }
}
