import { writtenKey, type Node } from '../syntax/tree.js';
import { keyOfMember, lineageOf, membersOf, valueOfMember } from './classes.js';
import { cellOf, heldBy, store, valuesIn } from './contents.js';
import type { Machine } from './machine.js';
import {
  across,
  benefitOfTheDoubt,
  distinct,
  external,
  isAllocated,
  isContainer,
  PRIMITIVE,
  textOf,
  UNDEFINED,
  UNKNOWN,
  type Allocated,
  type Atom,
  type Class,
  type Closure,
  type External,
  type Frame,
  type Namespace,
  type Site,
  type Value,
} from './values.js';

const GLOBAL_OBJECTS = new Set(['globalThis', 'global', 'window', 'self']);
const MAX_PATH = 300;

export function keyOf(m: Machine, key: Node, computed: boolean, frame: Frame): string | undefined {
  return writtenKey(key, computed) ?? textOf(m.evaluate(key, frame));
}

export function readMember(
  m: Machine,
  atom: Exclude<Atom, Namespace>,
  key: string | undefined,
  site: Site,
): Value {
  if (atom.kind === 'external') return memberOfExternal(atom, key);
  if (atom.kind === 'literal') return atom.value == null ? [] : PRIMITIVE;
  if (!isAllocated(atom)) return [atom];
  if (key === undefined) return benefitOfTheDoubt(valuesIn(atom));
  const found = definedMember(m, atom, key, site);
  if (found) return found;
  if (!isContainer(atom)) return UNKNOWN;
  if (atom.kind !== 'object' && (key === 'length' || key === 'size')) return PRIMITIVE;
  return atom.loose.size > 0 ? heldBy(atom, benefitOfTheDoubt(distinct(atom.loose))) : UNDEFINED;
}

/** A member that the project's code defines on an object or its class, as opposed to a built-in one. */
export function definedMember(m: Machine, atom: Allocated, key: string, site: Site): Value | undefined {
  const own = atom.cells.get(key);
  if (own) return heldBy(atom, own.value);
  if (!isContainer(atom)) {
    if (key === 'prototype') return prototypeOf(m, atom);
    return atom.kind === 'class' ? classMember(m, atom, key, [atom], site) : undefined;
  }
  const getter = atom.accessors.get(`get ${key}`);
  if (getter) return m.call([getter], [atom], [], site);
  if (atom.maker?.kind === 'class') return classMember(m, atom.maker, key, [atom], site);
  return atom.maker && assignedToPrototype(atom.maker, key);
}

/** Looks a member up from a class upwards: a static one if `self` is a class. */
export function classMember(
  m: Machine,
  from: Class,
  key: string,
  self: Value,
  site: Site,
): Value | undefined {
  const isStatic = self[0]?.kind === 'class';
  const lineage = lineageOf(from);
  for (const owner of lineage) {
    const assigned = isStatic ? owner.cells.get(key)?.value : assignedToPrototype(owner, key);
    if (assigned) return heldBy(owner, assigned);
    for (const member of membersOf(owner)) {
      const kind = member.type === 'MethodDefinition' ? member.kind : 'field';
      if (member.static !== isStatic || kind === 'set' || (kind === 'field' && !isStatic)) continue;
      if (keyOfMember(m, owner, member) !== key) continue;
      const value = heldBy(owner, valueOfMember(m, owner, member, key));
      return kind === 'get' ? m.call(value, self, [], site) : value;
    }
  }
  const { base } = lineage.at(-1)!;
  const outOfSight = base.filter((atom) => atom.kind === 'external').filter(({ source }) => source !== '');
  if (outOfSight.length === 0) return undefined;
  return across(outOfSight, (atom) =>
    m.member([{ ...(atom as External), path: (atom as External).path + (isStatic ? '' : '()') }], key, site),
  );
}

export function writeMember(
  m: Machine,
  target: Value,
  key: string | undefined,
  value: Value,
  site: Site,
): void {
  const setters = target.flatMap((atom) => setterOf(m, atom, key));
  if (setters.length > 0) m.call(setters, target, [value], site);
  else store(m, target, key, value, site);
}

function setterOf(m: Machine, atom: Atom, key: string | undefined): Value {
  if (key === undefined || !isContainer(atom)) return [];
  const own = atom.accessors.get(`set ${key}`);
  if (own) return [own];
  for (const owner of atom.maker?.kind === 'class' ? lineageOf(atom.maker) : []) {
    const setter = membersOf(owner).find(
      (member) => 'kind' in member && member.kind === 'set' && keyOfMember(m, owner, member) === key,
    );
    if (setter) return valueOfMember(m, owner, setter, key);
  }
  return [];
}

function memberOfExternal(atom: External, key = '[]'): Value {
  if (atom.source === '' && GLOBAL_OBJECTS.has(atom.path)) return external('', key);
  // A package's default export and the package itself are one thing to CommonJS.
  if (atom.path === '' && key === 'default') return [atom];
  if (atom.path.length > MAX_PATH) return UNKNOWN;
  return [{ ...atom, path: atom.path === '' ? key : `${atom.path}.${key}` }];
}

function prototypeOf(m: Machine, maker: Class | Closure): Value {
  return cellOf(maker, 'prototype', [{ ...m.container('object'), outer: maker.outer }]).value;
}

function assignedToPrototype(maker: Class | Closure, key: string): Value | undefined {
  return maker.cells.get('prototype')?.value.find(isContainer)?.cells.get(key)?.value;
}
