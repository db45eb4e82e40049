import { isLogCall } from '../knowledge/effects.js';
import { contains, unwrap, type Node, type NodeOf } from '../syntax/tree.js';
import { callBuiltInMethod } from './built-in-methods.js';
import { elementsOf, itemsOf } from './contents.js';
import { callExternal, callExternalMethod } from './externals.js';
import { callClosure, callUnseen, construct, instantiate } from './functions.js';
import type { Machine } from './machine.js';
import { definedMember, keyOf } from './members.js';
import { runPipeline } from './nested-steps.js';
import {
  across,
  isAllocated,
  UNDEFINED,
  UNKNOWN,
  type Atom,
  type Frame,
  type Site,
  type Value,
} from './values.js';

/** How many arguments a spread of unknown length stands for. */
const SPREAD_LENGTH = 4;

export function evaluateCall(
  m: Machine,
  node: NodeOf<'CallExpression' | 'NewExpression' | 'TaggedTemplateExpression'>,
  frame: Frame,
): Value {
  const site = { node, frame };
  const tagged = node.type === 'TaggedTemplateExpression';
  const callee = unwrap(tagged ? node.tag : node.callee);
  const evaluateArguments = (): Value[] =>
    tagged
      ? [UNKNOWN, ...argumentsOf(m, node.quasi.expressions, frame)]
      : argumentsOf(m, node.arguments, frame);

  if (callee.type === 'MemberExpression' && callee.object.type !== 'Super' && node.type !== 'NewExpression') {
    const receiver = m.evaluate(callee.object, frame);
    const key = keyOf(m, callee.property, callee.computed, frame);
    const args = evaluateArguments();
    // An empty value is one that was not followed to its end, and the callbacks still count.
    return across(receiver.length > 0 ? receiver : UNKNOWN, (atom) => callMethod(m, atom, key, args, site));
  }
  const target = m.evaluate(callee, frame);
  const args = evaluateArguments();
  if (node.type !== 'NewExpression' && callee.type !== 'Super') {
    return m.call(target, callee.type === 'MemberExpression' ? frame.self : UNDEFINED, args, site);
  }
  return across(target, (atom) => {
    if (atom.kind !== 'class' && atom.kind !== 'function') return call(m, atom, UNDEFINED, args, site);
    return callee.type === 'Super'
      ? construct(m, atom, frame.self, args, site)
      : instantiate(m, atom, args, site);
  });
}

export function call(m: Machine, callee: Atom, self: Value, args: readonly Value[], site: Site): Value {
  switch (callee.kind) {
    case 'function':
      return callClosure(m, callee, self, args, site);
    case 'external':
      return callExternal(m, callee, self, args, site);
    case 'class':
      // Only as a step is a class called without `new`.
      return runPipeline(m, callee, site);
    default:
      return callUnseen(m, args, site);
  }
}

function callMethod(
  m: Machine,
  receiver: Atom,
  key: string | undefined,
  args: readonly Value[],
  site: Site,
): Value {
  if (key === undefined || receiver.kind === 'namespace') {
    return m.call(m.member([receiver], key, site), [receiver], args, site);
  }
  const defined = isAllocated(receiver) && definedMember(m, receiver, key, site);
  if (defined) return m.call(defined, [receiver], args, site);
  if (receiver.kind === 'function' || receiver.kind === 'external') {
    const [self = UNDEFINED, ...rest] = args;
    if (key === 'call') return m.call([receiver], self, rest, site);
    if (key === 'apply') return m.call([receiver], self, rest[0] ? spread(m, rest[0]) : [], site);
    if (key === 'bind')
      return [receiver.kind === 'function' ? { ...receiver, bound: { self, args: rest } } : receiver];
  }
  if (key === 'then' && args[0]?.some(({ kind }) => kind === 'function')) reportThen(m, site);
  if (receiver.kind === 'external') return callExternalMethod(m, receiver, key, args, site);
  if ((receiver.kind === 'input' || receiver.kind === 'outside') && isLogCall(site.node))
    m.report('doesIo', site);
  // A record that was filled under unknown keys may be a table of functions.
  const entries =
    receiver.kind === 'object' ? [...receiver.loose].filter(({ kind }) => kind === 'function') : [];
  if (entries.length > 0) return m.call(entries, [receiver], args, site);
  return callBuiltInMethod(m, receiver, key, args, site);
}

/** `fetch(url).then(…).then(…)` is one fault, like its `await`. */
function reportThen(m: Machine, site: Site): void {
  const reported = m.run.effects?.some(({ node, calls }) =>
    [node, ...calls.map((each) => each.site.node)].some((part) => contains(site.node, part)),
  );
  if (!reported) m.report('awaits', site);
}

function argumentsOf(m: Machine, nodes: readonly Node[], frame: Frame): Value[] {
  return nodes.flatMap((node) =>
    node.type === 'SpreadElement' ? spread(m, m.evaluate(node.argument, frame)) : [m.evaluate(node, frame)],
  );
}

function spread(m: Machine, list: Value): Value[] {
  return itemsOf(list) ?? Array<Value>(SPREAD_LENGTH).fill(elementsOf(m, list));
}
