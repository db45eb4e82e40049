import type { Transformer } from '../streams/ports.types.js';
import type { NameOptions } from './built-in.js';
import { fold, type Reducer } from './fold.js';

/** Emits the running total after each item. Each run starts from its own copy of `seed`. */
export function scan<T, Total>(
  ...args: [fn: Reducer<Total, T>, seed: Total, options?: NameOptions]
): Transformer<T, Total> {
  return fold('scan', args);
}
