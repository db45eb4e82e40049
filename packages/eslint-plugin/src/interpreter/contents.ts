import type { Machine } from './machine.js';
import {
  across,
  benefitOfTheDoubt,
  distinct,
  isAllocated,
  isContainer,
  isForeign,
  OUTSIDE,
  PRIMITIVE,
  union,
  UNKNOWN,
  type Allocated,
  type Atom,
  type Cell,
  type Container,
  type Site,
  type Value,
} from './values.js';

/** All that an object holds, under any key. */
export function valuesIn(atom: Atom): Value {
  if (atom.kind === 'input' || atom.kind === 'outside') return [atom];
  if (atom.kind === 'literal' || atom.kind === 'primitive') return PRIMITIVE;
  if (!isAllocated(atom)) return isForeign(atom) ? OUTSIDE : UNKNOWN;
  const held = distinct([...[...atom.cells.values()].flatMap((cell) => cell.value), ...atom.loose]);
  return heldBy(atom, atom.rewritten ? benefitOfTheDoubt(held) : held);
}

/** Whatever an outer variable or object holds is outer too. */
export function heldBy(holder: { outer: boolean }, value: Value): Value {
  return holder.outer ? across(value, (atom) => (atom.kind === 'unknown' ? OUTSIDE : [atom])) : value;
}

/** What iterating over a value gives. */
export function elementsOf(m: Machine, value: Value): Value {
  return across(value, (atom) => {
    if (atom.kind === 'map') return entriesOf(m, [atom]);
    // An object's own iterator decides what it gives.
    return atom.kind === 'object' ? UNKNOWN : valuesIn(atom);
  });
}

/** A fresh pair of a key and a value. */
export function entriesOf(m: Machine, value: Value): Value {
  return [tuple(m, [UNKNOWN, across(value, valuesIn)])];
}

export function arrayOf(m: Machine, elements: Value): Value {
  return [m.container('array', elements)];
}

export function tuple(m: Machine, items: readonly Value[]): Container {
  const array = m.container('array');
  items.forEach((item, index) => cellOf(array, String(index), item));
  return array;
}

/** The items of an array whose every position is known. */
export function itemsOf(value: Value): Value[] | undefined {
  const [array] = value;
  if (value.length !== 1 || array?.kind !== 'array' || array.loose.size > 0) return undefined;
  return [...array.cells.values()].map((cell) => cell.value);
}

/** Gives up on positions, as after a sort. */
export function forgetPositions(array: Container): void {
  for (const cell of array.cells.values()) for (const atom of cell.value) array.loose.add(atom);
  array.cells.clear();
}

export function cellOf(holder: Allocated, name: string, initial: Value): Cell {
  const cell = holder.cells.get(name) ?? { name, born: holder.born, value: initial };
  holder.cells.set(name, cell);
  return cell;
}

/** Puts a value under a key. A known key of a known object forgets what it held. */
export function store(m: Machine, target: Value, key: string | undefined, value: Value, site: Site): void {
  for (const atom of target) {
    // Resetting a shared regular expression is how a function stays pure.
    if (key === 'lastIndex' || !m.mayEdit(atom, site) || !isAllocated(atom)) continue;
    if (key === undefined) {
      atom.rewritten = true;
      for (const held of value) atom.loose.add(held);
    } else if (key !== 'length' || atom.kind !== 'array') {
      const cell = cellOf(atom, key, distinct(atom.loose));
      m.branches.write(cell, target.length > 1 ? benefitOfTheDoubt(union(cell.value, value)) : value);
      cell.site = site.node;
    }
  }
}

/** Copies properties one level deep, as a spread does. */
export function copyInto(m: Machine, target: Allocated, source: Value, except: readonly string[] = []): void {
  const copied = new Map<string, Value>();
  for (const atom of source) {
    if (atom.kind === 'literal' || atom.kind === 'primitive') continue;
    for (const held of isContainer(atom) ? atom.loose : valuesIn(atom)) target.loose.add(held);
    if (!isContainer(atom)) continue;
    target.rewritten ||= atom.rewritten;
    for (const [name, cell] of atom.cells) {
      if (!except.includes(name)) copied.set(name, union(copied.get(name) ?? [], heldBy(atom, cell.value)));
    }
  }
  for (const [name, value] of copied) m.branches.write(cellOf(target, name, []), value);
}
