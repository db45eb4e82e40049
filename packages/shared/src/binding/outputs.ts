import { isRecord, setOwn, type Values } from '../data/records.js';
import { touchedIn } from '../data/views.js';
import { invalidDefinition } from '../errors/options.js';
import { PipelineError } from '../errors/pipeline-error.js';
import { preview } from '../errors/preview.js';
import { listNames, suggest } from '../errors/suggest.js';
import { andThen, type MaybePromise } from '../run/promises.js';
import type { Scope } from '../run/scope.js';
import type { Definition } from '../steps/protocol.js';
import type { Binding } from './binding.types.js';
import { takeValues } from './sequence.js';

/** How a step's result becomes names, worked out once. */
export interface OutputBinding {
  /** The workspace names that it writes, or `['*']` if it may write any. */
  readonly names: readonly string[];
  /** Set when the result is stored under this name as it is, so that a host can skip `collect`. */
  readonly single: string | undefined;
  /** All that is to be stored, or `INVALID_OUTPUT`. It may be the step's own object, so do not change it. */
  collect(result: unknown, scope: Scope): MaybePromise<Values | undefined>;
}

/** `where` is the path of the error for a list that makes no sense. */
export function bindOutputs(step: Definition, outputs: Binding = '*', ...where: string[]): OutputBinding {
  const bound = (names: string[], collect: OutputBinding['collect'], single?: string): OutputBinding => ({
    names,
    single,
    collect,
  });
  if (isRecord(outputs)) {
    const [names, fields] = [Object.keys(outputs), Object.values(outputs) as string[]];
    return bound(names, (result) => pickFields(result, names, fields));
  }
  const names = typeof outputs === 'string' ? [outputs] : [...(outputs as readonly string[])];
  if (names.length > 1 && (names.includes('*') || new Set(names).size < names.length)) {
    throw invalidDefinition(
      `lists the outputs ${preview(names)}. Name each once, and use '*' only alone.`,
      ...where,
    );
  }
  if (names.length === 0) return bound(names, () => undefined);
  if (names[0] === '*') return bound(names, wholeRecord);
  if (step.record) return bound(names, (result) => pickFields(result, names, names));
  if (names.length === 1 && !step.generator)
    return bound(names, (result) => recordOf(names, [result]), names[0]);
  return bound(names, (result, scope) =>
    andThen(takeValues(result, names, scope), (values) => recordOf(names, values)),
  );
}

function wholeRecord(result: unknown): Values | undefined {
  if (result === undefined) return undefined;
  if (isRecord(result)) return touchedIn(result);
  throw new PipelineError(
    'INVALID_OUTPUT',
    `returned ${preview(result)}, which is no record of names. Return a plain object, or name the result with "outputs".`,
  );
}

function pickFields(result: unknown, names: readonly string[], fields: readonly string[]): Values {
  const pick = (field: string): unknown => {
    if (field === '*') return result;
    const isObject = typeof result === 'object' && result !== null;
    // An instance may have the field as a getter of its class.
    if (isObject && (Object.hasOwn(result, field) || (field in result && !(field in Object.prototype)))) {
      return (result as Values)[field];
    }
    const found = isObject ? Object.keys(result) : [];
    const has = isObject ? `it has: ${listNames(found)}` : `it is ${preview(result)}`;
    throw new PipelineError(
      'INVALID_OUTPUT',
      `gave no "${field}" in its result (${has}).${suggest(field, found)}`,
    );
  };
  return recordOf(names, fields.map(pick));
}

function recordOf(names: readonly string[], values: readonly unknown[]): Values {
  const record: Values = {};
  names.forEach((name, i) => setOwn(record, name, values[i]));
  return record;
}
