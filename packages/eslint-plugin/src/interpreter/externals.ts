import { effectOfCall, isLogCall } from '../knowledge/effects.js';
import { visitsFirstArgument } from '../knowledge/iterators.js';
import { editsFirstArgument, editsReceiver } from '../knowledge/mutators.js';
import { isDiscarded } from '../syntax/usage.js';
import { callBuiltInFunction } from './built-in-functions.js';
import { callBuiltInMethod } from './built-in-methods.js';
import { valuesIn } from './contents.js';
import { callUnseen } from './functions.js';
import type { Machine } from './machine.js';
import { importModule } from './modules.js';
import { callPipeloom } from './nested-steps.js';
import { across, isUndefined, textOf, UNKNOWN, type External, type Site, type Value } from './values.js';

/** Calls a global, or something from a package, by what is known of its name. */
export function callExternal(
  m: Machine,
  callee: External,
  self: Value,
  args: readonly Value[],
  site: Site,
): Value {
  const { source, path } = callee;
  if ((source === '' && path === 'require') || (source === 'module' && path === 'createRequire()')) {
    return importModule(m, textOf(args[0]), site.frame);
  }
  if (source.startsWith('@pipeloom/')) return callPipeloom(m, callee, self, args, site);
  if (source === 'util' && path === 'promisify') return args[0] ?? [];
  if (source === '') {
    const borrowed = /^(?:Array|Map|Set|Date)\.prototype\.(\w+)$/.exec(path)?.[1];
    if (borrowed) return across(self, (atom) => callBuiltInMethod(m, atom, borrowed, args, site));
    const result = callBuiltInFunction(m, path, args, site);
    if (result) return result;
  }

  const count = args.findLastIndex((arg) => !arg.every(isUndefined) || arg.length === 0) + 1;
  const effect = effectOfCall(source, path, count, site.node.type === 'NewExpression');
  if (effect) m.report(effect, site);
  if (editsFirstArgument(source, path)) for (const atom of args[0] ?? []) m.mayEdit(atom, site);
  if (visitsFirstArgument(source, path) && !m.loading) {
    const [collection = [], visitor = []] = args;
    const functions = visitor.filter(({ kind }) => kind === 'function');
    m.call(functions, UNKNOWN, [across(collection, valuesIn), UNKNOWN, collection], site);
    callUnseen(m, args.slice(2), site);
  } else {
    callUnseen(m, args, site);
  }
  if (m.loading && /^(memoize|once)$/.test(path) && args[0]) return args[0];
  return [{ ...callee, path: `${path}()`, outer: m.loading, given: [] }];
}

export function callExternalMethod(
  m: Machine,
  receiver: External,
  key: string,
  args: readonly Value[],
  site: Site,
): Value {
  // On a package itself, `set` and `add` are functions of their arguments.
  const holdsState =
    receiver.path.includes('()') || (receiver.source === '' && !/^[A-Z]/.test(receiver.path));
  const before = m.run.effects?.length;
  const result = m.call(m.member([receiver], key, site), [receiver], args, site);
  if (m.run.effects?.length !== before || !isDiscarded(site.node)) return result;
  if (holdsState && editsReceiver(key, args.length, true)) m.mayEdit(receiver, site);
  else if (receiver.outer && isLogCall(site.node)) m.report('doesIo', site);
  return result;
}
