import { unwrap, type Node, type NodeOf } from '../syntax/tree.js';
import { namesIn } from '../syntax/usage.js';
import type { Ending } from './branches.js';
import type { Machine } from './machine.js';
import { isUndefined, union, type Frame, type Value } from './values.js';
import { isConstant } from './variables.js';

/** Runs the side of a condition that is taken, or both when that is not known. */
export function choose(m: Machine, test: Node, frame: Frame, yes: () => Ending, no: () => Ending): Ending {
  m.evaluate(test, frame);
  const known = constantTruth(m, test, frame);
  if (known !== undefined) return known ? yes() : no();
  return m.branches.fork([yes, no], () => namesIn(test));
}

export function evaluateConditional(m: Machine, node: NodeOf<'ConditionalExpression'>, frame: Frame): Value {
  const results: Value[] = [];
  const side = (expression: Node) => (): Ending => void results.push(m.evaluate(expression, frame));
  choose(m, node.test, frame, side(node.consequent), side(node.alternate));
  return union(...results);
}

export function evaluateLogical(m: Machine, node: NodeOf<'LogicalExpression'>, frame: Frame): Value {
  const left = m.evaluate(node.left, frame);
  const settled =
    node.operator === '??'
      ? wasPassed(m, unwrap(node.left), left, frame)
      : constantTruth(m, node.left, frame) === (node.operator === '||');
  if (settled) return left;
  let right: Value = [];
  const onward = (): Ending => void (right = m.evaluate(node.right, frame));
  m.branches.fork([onward, () => undefined], () => namesIn(node.left));
  // The left side of `&&` is the result only when it is falsy, and so no object.
  return node.operator === '&&'
    ? right
    : union(
        left.filter((atom) => !isUndefined(atom)),
        right,
      );
}

/** Whether a flag such as a helper's `inPlace = false` is on. Only what never changes is trusted. */
function constantTruth(m: Machine, test: Node, frame: Frame): boolean | undefined {
  if (test.type === 'UnaryExpression' && test.operator === '!') {
    const inner = constantTruth(m, test.argument, frame);
    return inner === undefined ? undefined : !inner;
  }
  if (test.type !== 'Identifier' || !isConstant(frame.module.variableOf(test))) return undefined;
  const [only, other] = m.evaluate(test, frame);
  if (other || only?.kind !== 'literal') return undefined;
  // A missing property may have been set by code that was not followed; a missing argument is certain.
  if (isUndefined(only) && frame.module.variableOf(test)?.defs[0]?.type !== 'Parameter') return undefined;
  return Boolean(only.value);
}

/** Whether the left side of `now ?? Date.now()` is an argument or option that a helper's caller did pass. */
function wasPassed(m: Machine, left: Node, value: Value, frame: Frame): boolean {
  const absent = value.some((atom) => atom.kind === 'literal' && atom.value == null);
  if (absent || m.run.calls.length < 2 || !frame.parent?.outer) return false;
  const root = left.type === 'MemberExpression' ? left.object : left;
  const definition = frame.module.variableOf(root)?.defs[0];
  if (definition?.type !== 'Parameter' || definition.name.parent.type === 'Property') return false;
  return (
    root === left || m.evaluate(root, frame).every((atom) => atom.kind === 'object' && atom.loose.size === 0)
  );
}
