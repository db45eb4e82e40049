import { formatField, invalidOutput, isRecord, MAX_DEPTH, preview, tooDeep } from '@pipeloom/shared/internal';
import type { Constructor } from './shape.types.js';

/** What a pipeline's class says of its data. */
export interface DataRules {
  /** Whether pipes get copies. */
  readonly copying: boolean;
  readonly allowedTypes: readonly Constructor[];
}

/** Where a value is in what a pipe returned. */
interface Place {
  readonly key: PropertyKey;
  readonly depth: number;
  readonly outer?: Place;
}

/** Refuses a value that holds anything but plain data and instances of `allowedTypes`. */
export function checkPlain(name: string, root: unknown, { copying, allowedTypes }: DataRules): void {
  // The loop also visits the entries that it adds: each object once, and no recursion.
  const places = new Map<unknown, Place>([[root, { key: name, depth: 1 }]]);
  for (const [value, place] of places) {
    const visit = (item: unknown, key: PropertyKey): void => {
      if (item === Object(item) && !places.has(item))
        places.set(item, { key, depth: place.depth + 1, outer: place });
    };
    const type = value === null ? Date.prototype : (Object.getPrototypeOf(value) as unknown);
    if (copying && place.depth > MAX_DEPTH) throw tooDeep();
    let index = 0;
    if (isRecord(value)) for (const key of Object.keys(value)) visit(value[key], key);
    else if (Array.isArray(type) || type === Set.prototype)
      (value as unknown[]).forEach((item) => visit(item, index++));
    else if (type === Map.prototype) {
      (value as Map<unknown, unknown>).forEach((item, key) => {
        visit(key, index);
        visit(item, typeof key === 'string' || typeof key === 'number' ? key : index);
        index++;
      });
    } else if (type !== Date.prototype && !allowedTypes.some((allowed) => value instanceof allowed)) {
      const keys: PropertyKey[] = [];
      for (let at: Place | undefined = place; at; at = at.outer) keys.unshift(at.key);
      throw invalidOutput(
        `returned ${preview(value)} at ${formatField(keys)}, which is not plain data. Use toPlain, or list its class in "allowedTypes".`,
      );
    }
  }
}
