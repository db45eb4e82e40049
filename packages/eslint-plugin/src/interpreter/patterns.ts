import { unwrap, type Node, type NodeOf } from '../syntax/tree.js';
import { arrayOf, copyInto, elementsOf, itemsOf } from './contents.js';
import type { Machine } from './machine.js';
import { keyOf, writeMember } from './members.js';
import { isUndefined, UNDEFINED, union, type Site, type Value } from './values.js';
import { writeVariable } from './variables.js';

export function assign(m: Machine, pattern: Node, value: Value, site: Site): void {
  const target = unwrap(pattern);
  const { frame } = site;
  switch (target.type) {
    case 'Identifier':
      return writeVariable(m, target, value, site);
    case 'MemberExpression': {
      const object = target.object.type === 'Super' ? frame.self : m.evaluate(target.object, frame);
      return writeMember(m, object, keyOf(m, target.property, target.computed, frame), value, site);
    }
    case 'AssignmentPattern': {
      // A helper's `now = new Date()` is no fault in a pipe that passes `now`.
      const fallback = value.some(isUndefined) ? m.evaluate(target.right, frame) : [];
      const given = value.filter((atom) => !isUndefined(atom));
      return m.assign(target.left, union(given, fallback), site);
    }
    case 'ObjectPattern':
      return assignProperties(m, target, value, site);
    case 'ArrayPattern':
      return assignElements(m, target, value, site);
  }
}

/** Takes a part that has a default as possibly absent, if `whole` cannot be seen into. */
export function orAbsent(target: Node, part: Value, whole: Value): Value {
  const hidden = whole.some(({ kind }) => kind === 'input' || kind === 'outside');
  return hidden && target.type === 'AssignmentPattern' ? union(part, UNDEFINED) : part;
}

function assignProperties(m: Machine, pattern: NodeOf<'ObjectPattern'>, value: Value, site: Site): void {
  const taken: string[] = [];
  for (const property of pattern.properties) {
    if (property.type === 'RestElement') {
      const rest = m.container('object');
      copyInto(m, rest, value, taken);
      m.assign(property.argument, [rest], site);
    } else {
      const key = keyOf(m, property.key, property.computed, site.frame);
      if (key !== undefined) taken.push(key);
      m.assign(property.value, orAbsent(property.value, m.member(value, key, site), value), site);
    }
  }
}

function assignElements(m: Machine, pattern: NodeOf<'ArrayPattern'>, value: Value, site: Site): void {
  const items = itemsOf(value);
  pattern.elements.forEach((element, index) => {
    if (element?.type === 'RestElement') {
      m.assign(
        element.argument,
        arrayOf(m, items ? union(...items.slice(index)) : elementsOf(m, value)),
        site,
      );
    } else if (element) {
      const indexed = value.every(({ kind }) => kind === 'array');
      const item = indexed ? m.member(value, String(index), site) : elementsOf(m, value);
      m.assign(element, orAbsent(element, item, value), site);
    }
  });
}
