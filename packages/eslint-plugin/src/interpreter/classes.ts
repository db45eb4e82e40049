import { isMember, writtenKey, type ClassNode, type MemberNode } from '../syntax/tree.js';
import { cellOf } from './contents.js';
import type { Machine } from './machine.js';
import { textOf, UNDEFINED, type Class, type Frame, type Value } from './values.js';

const MAX_ANCESTORS = 50;

export function classOf(m: Machine, node: ClassNode, frame: Frame): Class {
  const known = frame.made.get(node);
  if (known) return known as Class;
  const self: Class[] = [];
  const body = m.enter(frame, { outer: frame.outer, self });
  const made: Class = { ...m.contents(frame.outer), kind: 'class', node, frame: body, base: [] };
  self.push(made);
  frame.made.set(node, Object.assign(made, { frame: { ...body, home: made } }));
  whenMade(m, made, () => {
    if (node.superClass) made.base = m.evaluate(node.superClass, frame);
    for (const block of node.body.body) {
      if (block.type === 'StaticBlock') m.execute(block, m.enter(made.frame, { block }));
    }
  });
  return made;
}

/** A class and its ancestors, as far as they are in sight. */
export function lineageOf(first: Class): Class[] {
  const lineage = [first];
  while (lineage.length < MAX_ANCESTORS) {
    const base = lineage.at(-1)!.base.find((atom) => atom.kind === 'class');
    if (!base || lineage.includes(base)) break;
    lineage.push(base);
  }
  return lineage;
}

/** The members that a class gives a value, without overloads and `declare` fields. */
export function membersOf({ node }: Class): MemberNode[] {
  return node.body.body
    .filter(isMember)
    .filter((member) => member.value?.type !== 'TSEmptyBodyFunctionExpression')
    .filter((member) => !('declare' in member && member.declare));
}

export function keyOfMember(m: Machine, owner: Class, { key, computed }: MemberNode): string | undefined {
  return writtenKey(key, computed) ?? textOf(whenMade(m, owner, () => m.evaluate(key, owner.frame)));
}

/** The function of a method or accessor, or the first value of a field. */
export function valueOfMember(m: Machine, owner: Class, member: MemberNode, key: string): Value {
  const { value } = member;
  if (!value) return UNDEFINED;
  const evaluate = (): Value => whenMade(m, owner, () => m.evaluate(value, owner.frame));
  if (member.type === 'MethodDefinition' || !member.static) return evaluate();
  if (!owner.cells.has(key)) {
    // The cell comes first, so that a field that mentions itself ends.
    const cell = cellOf(owner, key, []);
    cell.value = evaluate();
  }
  return owner.cells.get(key)!.value;
}

function whenMade<Result>(m: Machine, made: Class, work: () => Result): Result {
  return made.outer ? m.load(work) : work();
}
