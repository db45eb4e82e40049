import type { Transformer } from '../streams/ports.types.js';
import type { NameOptions } from './built-in.js';
import { fold, type Reducer } from './fold.js';

/**
 * Emits one total when its input ends: the seed, if there were no items. Each run starts from its own copy of
 * `seed`, so `fn` may change the total in place. Class instances and typed arrays in a seed are not copied.
 */
export function reduce<T, Total>(
  ...args: [fn: Reducer<Total, T>, seed: Total, options?: NameOptions]
): Transformer<T, Total> {
  return fold('reduce', args);
}
