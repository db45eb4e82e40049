import { privateCopy, type Copies } from '../data/copy.js';
import { isRecord, setOwn, type Values } from '../data/records.js';
import type { Isolation, Workspace } from '../data/workspace.js';
import type { OptionRule } from '../errors/options.js';
import type { Definition } from '../steps/protocol.js';
import type { Binding } from './binding.types.js';

export const aBinding: OptionRule = [
  'a name, a list of names or a record of names',
  (value) =>
    (Array.isArray(value) ? [...value] : isRecord(value) ? Object.values(value) : [value]).every(
      (name) => typeof name === 'string' && name !== '',
    ),
];

/** How a step gets its arguments, worked out once. */
export interface InputBinding {
  /** The workspace names that it reads; `'*'` among them if it may read any. */
  readonly names: readonly string[];
  /** Whether `names`, with no `'*'` among them, are the step's arguments one for one. */
  readonly positional: boolean;
  /** Whether the step must get copies of the values. */
  readonly copies: boolean;
  /** The step's own arguments, or `MISSING_INPUT`. */
  read(workspace: Workspace): unknown[];
}

export function bindInputs(
  step: Definition,
  inputs: Binding = '*',
  isolation: Isolation = 'deep',
): InputBinding {
  const copies = isolation === 'deep' && !step.isolates;
  const bound = (names: readonly string[], read: InputBinding['read'], positional = false): InputBinding => ({
    names,
    positional,
    copies,
    read,
  });
  const readValues = (workspace: Workspace, names: readonly string[]): unknown[] => {
    // Arguments that share an object go on sharing its copy.
    let made: Copies | undefined;
    return names.map((name) => {
      if (name === '*')
        return workspace.view(copies ? names.length === 1 || (made ??= new Map()) : undefined);
      const value = workspace.get(name);
      if (!copies || typeof value !== 'object') return value;
      return privateCopy(value, names.length === 1 ? undefined : (made ??= new Map()));
    });
  };
  const readRecord = (workspace: Workspace, fields: readonly string[], sources = fields): [Values] => {
    const record: Values = {};
    readValues(workspace, sources).forEach((value, i) => setOwn(record, fields[i]!, value));
    return [record];
  };

  if (isRecord(inputs)) {
    const [fields, sources] = [Object.keys(inputs), Object.values(inputs) as string[]];
    return bound(sources, (workspace) => readRecord(workspace, fields, sources));
  }
  const names = typeof inputs === 'string' ? [inputs] : [...(inputs as readonly string[])];
  const whole = names.includes('*');
  if (!step.record) return bound(names, (workspace) => readValues(workspace, names), !whole);
  if (!whole) return bound(names, (workspace) => readRecord(workspace, names));

  const { declares } = step;
  const required = [...names.filter((name) => name !== '*'), ...(step.requires ?? [])];
  return bound(declares ? [...new Set([...declares, ...required])] : names, (workspace) => {
    for (const name of required) workspace.get(name);
    if (!declares) return readValues(workspace, ['*']);
    return readRecord(
      workspace,
      declares.filter((name) => workspace.has(name)),
    );
  });
}
