import { pipelineOf } from '../pipes/pipeline.js';
import { layerOf } from '../pipes/layers.js';
import { nameOf } from '../syntax/tree.js';
import { valuesIn } from './contents.js';
import type { Machine } from './machine.js';
import {
  isContainer,
  UNDEFINED,
  union,
  UNKNOWN,
  UNKNOWN_ARGUMENTS,
  type Atom,
  type Class,
  type External,
  type Site,
  type Value,
} from './values.js';

/** Pipeloom's own functions either build a step, which remembers its parts, or run one. */
export function callPipeloom(
  m: Machine,
  callee: External,
  self: Value,
  args: readonly Value[],
  site: Site,
): Value {
  const { path, given } = callee;
  if (/^BasePipeline\.run(Sync)?$/.test(path))
    return m.call(
      self.filter(({ kind }) => kind === 'class'),
      UNDEFINED,
      [],
      site,
    );
  const layer = layerOf(callee);
  if (layer) {
    const result = m.call(layer.step, self, layer.takesContext ? [UNKNOWN, ...args] : args, site);
    for (const segment of ['pre', 'post', 'error'])
      runParts(m, m.member(layer.segments, segment, site), site);
    return result;
  }
  const isModel = /^@pipeloom\/(workspace|streams)/.test(callee.source) && path.includes('()');
  if (isModel && /\.(add[A-Z]\w*|pipe)$/.test(path)) {
    if (m.loading || !callee.outer) given.push(...args);
    return [{ ...callee, path: path.replace(/\.\w+$/, '') }];
  }
  if (/^executionPipeline(\.sync)?\(\)$/.test(path)) {
    return [{ ...callee, path: 'wrap()', given: [args[0] ?? [], ...given] }];
  }
  if (path === 'wrap().with') return [{ ...callee, path: 'wrap()' }];
  if (/\(\)(\.run(Sync)?)?$/.test(path)) {
    runParts(m, union(...given), site);
    return UNKNOWN;
  }
  return [{ ...callee, path: `${path}()`, outer: m.loading, given: [...args] }];
}

/** A nested class says by its kinds whether it does I/O. Its process pipes are checked where they are written. */
export function runPipeline(m: Machine, nested: Class, site: Site): Value {
  const pipeline = m.loading ? undefined : pipelineOf(m, nested);
  for (const { name } of pipeline?.list?.entries ?? []) {
    const kind = pipeline?.members.get(name)?.pipe?.kind;
    if (kind === 'input' || kind === 'output') {
      m.report(
        'doesIo',
        site,
        `it runs the ${kind} pipe "${name}" of ${nameOf(nested.node) ?? 'a pipeline'}`,
      );
    }
  }
  return UNKNOWN;
}

/** Calls the functions that a model or a wrapper was built from. What they are given is theirs to edit. */
function runParts(m: Machine, parts: Value, site: Site): void {
  if (m.loading) return;
  m.run.nestedModels++;
  const pending = new Set<Atom>(parts);
  for (const part of pending) {
    const isStep = part.kind === 'external' && layerOf(part) !== undefined;
    if (part.kind === 'function' || part.kind === 'class' || isStep)
      m.call([part], UNKNOWN, UNKNOWN_ARGUMENTS, site);
    else if (part.kind === 'external') for (const atom of part.given.flat()) pending.add(atom);
    else if (isContainer(part)) for (const atom of valuesIn(part)) pending.add(atom);
  }
  m.run.nestedModels--;
}
