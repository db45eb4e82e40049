import { parametersOf, writtenKey } from '../syntax/tree.js';
import { keyOfMember, lineageOf, membersOf } from './classes.js';
import { arrayOf, cellOf, store, tuple } from './contents.js';
import type { Machine } from './machine.js';
import { orAbsent } from './patterns.js';
import {
  benefitOfTheDoubt,
  distinct,
  isContainer,
  UNDEFINED,
  UNKNOWN,
  UNKNOWN_ARGUMENTS,
  type Class,
  type Closure,
  type Frame,
  type Site,
  type Value,
} from './values.js';

/** Per pipe. It keeps the work in proportion to the code, however the calls multiply. */
const MAX_VISITS = 50;
const MAX_REENTRIES = 2;

export function callClosure(
  m: Machine,
  callee: Closure,
  self: Value,
  given: readonly Value[],
  site: Site,
): Value {
  const { node, bound } = callee;
  const { calls, visits } = m.run;
  if (calls.filter((call) => call.callee === callee).length >= MAX_REENTRIES) return [];
  visits.set(node, (visits.get(node) ?? 0) + 1);
  if (visits.get(node)! > MAX_VISITS) return callUnseen(m, given, site);

  const args = bound ? [...bound.args, ...given] : given;
  const own = node.type === 'ArrowFunctionExpression' ? {} : { self: bound?.self ?? self, args };
  const frame = m.enter(callee.frame, { block: node, ...own });
  calls.push({ callee, site });
  bindParameters(m, callee, args, frame);
  if (node.body.type === 'BlockStatement') m.execute(node.body, frame);
  else frame.results.push(...m.evaluate(node.body, frame));
  calls.pop();

  const results = benefitOfTheDoubt(distinct(frame.results));
  return node.generator ? arrayOf(m, results) : results;
}

/** A function that cannot be read is taken to be pure, and to call the functions that it is given. */
export function callUnseen(m: Machine, args: readonly Value[], site: Site): Value {
  // At load time a callback is only being put away for later.
  if (m.loading) return UNKNOWN;
  for (const atom of distinct(args.flat())) {
    const spent = atom.kind !== 'function' || (m.run.visits.get(atom.node) ?? 0) > MAX_VISITS;
    if (!spent) m.call([atom], UNKNOWN, UNKNOWN_ARGUMENTS, site);
  }
  return UNKNOWN;
}

export function instantiate(m: Machine, maker: Class | Closure, args: readonly Value[], site: Site): Value {
  const root = maker.kind === 'class' ? lineageOf(maker).at(-1)!.base[0] : undefined;
  const inherited = root?.kind === 'external' && root.source === '' ? root.path.toLowerCase() : '';
  const instance = m.container(
    (['array', 'map', 'set'] as const).find((kind) => kind === inherited) ?? 'object',
  );
  instance.maker = maker;
  const returned = construct(m, maker, [instance], args, site).filter(isContainer);
  return returned.length > 0 ? returned : [instance];
}

/** Runs a constructor, and the field initialisers beside it, on an instance that exists. */
export function construct(
  m: Machine,
  maker: Class | Closure,
  self: Value,
  args: readonly Value[],
  site: Site,
): Value {
  if (maker.kind === 'function') return m.call([maker], self, args, site);
  const visits = (m.run.visits.get(maker.node) ?? 0) + 1;
  m.run.visits.set(maker.node, visits);
  if (visits > MAX_VISITS) return [];

  const members = membersOf(maker).filter((member) => !member.static);
  const constructor = members.find((member) => 'kind' in member && member.kind === 'constructor')?.value;
  const base = maker.base.find((atom) => atom.kind === 'class' || atom.kind === 'function');
  if (!constructor && base) construct(m, base, self, args, site);

  const frame = m.enter(maker.frame, { self });
  for (const field of members) {
    if (field.type === 'MethodDefinition') continue;
    const key = keyOfMember(m, maker, field);
    const value = field.value ? m.evaluate(field.value, frame) : UNDEFINED;
    for (const instance of self.filter(isContainer))
      if (key !== undefined) cellOf(instance, key, value).value = value;
  }
  return constructor ? m.call(m.evaluate(constructor, maker.frame), self, args, site) : [];
}

function bindParameters(m: Machine, callee: Closure, args: readonly Value[], frame: Frame): void {
  // What a pipe is given may be `undefined`; what a pipe passes on is taken to be there.
  const isPipe = m.run.calls.length === 1;
  parametersOf(callee.node).forEach((node, index) => {
    const site = { node, frame };
    if (node.type === 'RestElement') return m.assign(node.argument, [tuple(m, args.slice(index))], site);
    const target = node.type === 'TSParameterProperty' ? node.parameter : node;
    const value = args[index] ?? UNDEFINED;
    m.assign(target, isPipe ? orAbsent(target, value, value) : value, site);
    if (target === node) return;
    const name = target.type === 'AssignmentPattern' ? target.left : target;
    store(m, frame.self, writtenKey(name), m.evaluate(name, frame), site);
  });
}
