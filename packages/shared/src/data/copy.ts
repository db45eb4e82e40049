import { PipelineError } from '../errors/pipeline-error.js';
import { isRecord, type Values } from './records.js';

/** The deepest nesting of data that is copied or checked. */
export const MAX_DEPTH = 1000;

/** The copies made so far, by original. Values copied with one such map keep what they share. */
export type Copies = Map<object, unknown>;

/**
 * A copy that can be edited without changing the original. Plain objects, arrays, `Map`, `Set` and `Date` are
 * copied, cycles included; class instances, functions and typed arrays pass by reference.
 */
export function privateCopy<T>(value: T, copies?: Copies): T {
  return typeof value === 'object' && value !== null ? (copyObject(value, copies, 1) as T) : value;
}

export function tooDeep(): PipelineError {
  return new PipelineError(
    'LIMIT_EXCEEDED',
    `met data nested more than ${MAX_DEPTH} levels deep. Flatten it, or pass it uncopied with isolation: 'shallow'.`,
  );
}

// A flat object, the usual case, needs no map of copies: it is made when the first nested object is met.
function copyObject(value: object, copies: Copies | undefined, depth: number): unknown {
  const known = copies?.get(value);
  if (known) return known;
  const prototype: unknown = Object.getPrototypeOf(value);
  let copy: object;
  // `Array.prototype` is itself an array, in every realm; a subclass's prototype is not.
  if (Array.isArray(value) && Array.isArray(prototype)) copy = value.slice();
  else if (isRecord(value))
    copy = prototype ? { ...value } : Object.assign(Object.create(null) as object, value);
  else if (prototype === Date.prototype) copy = new Date(value as Date);
  else if (prototype === Map.prototype) copy = new Map();
  else if (prototype === Set.prototype) copy = new Set();
  else return value;
  if (depth > MAX_DEPTH) throw tooDeep();
  copies?.set(value, copy);

  if (Array.isArray(copy)) {
    for (let i = 0; i < copy.length; i++) {
      const item: unknown = copy[i];
      if (typeof item === 'object' && item !== null) {
        copy[i] = copyObject(item, (copies ??= new Map([[value, copy]])), depth + 1);
      }
    }
  } else if (prototype === Map.prototype || prototype === Set.prototype) {
    const seen = copies ?? new Map([[value, copy]]);
    const inner = (item: unknown): unknown =>
      typeof item === 'object' && item !== null ? copyObject(item, seen, depth + 1) : item;
    for (const [key, item] of (value as Map<unknown, unknown>).entries()) {
      if (copy instanceof Map) copy.set(inner(key), inner(item));
      else (copy as Set<unknown>).add(inner(item));
    }
  } else {
    for (const key in copy) {
      const item = (copy as Values)[key];
      if (typeof item === 'object' && item !== null && Object.hasOwn(copy, key)) {
        (copy as Values)[key] = copyObject(item, (copies ??= new Map([[value, copy]])), depth + 1);
      }
    }
  }
  return copy;
}
