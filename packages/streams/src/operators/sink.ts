import { aCount, isThenable } from '@pipeloom/shared/internal';
import { callEach, type Sweep } from '../engine/calls.js';
import type { Consumer } from '../streams/ports.types.js';
import { calling, type ConcurrencyOptions } from './built-in.js';
import type { ItemFor, ItemStep } from './step.types.js';

/** Runs a step for each item, and waits for it. */
export function sink<T>(step: (item: T) => unknown, options?: ConcurrencyOptions): Consumer<T>;
export function sink<S extends ItemStep>(step: S, options?: ConcurrencyOptions): Consumer<ItemFor<S>>;
export function sink(step: unknown, options?: ConcurrencyOptions): Consumer<unknown> {
  const concurrency = options?.concurrency;
  return calling('sink', step, options, { outs: [], rules: { concurrency: aCount } }, (stage, call, plain) =>
    callEach(stage, call, { concurrency, ordered: false, emit: () => true, sweep: plain && sweep }),
  );
}

const sweep: Sweep = (stage, call, link, count) => {
  while (count-- > 0 && stage.running) {
    const result = call(link.take());
    if (isThenable(result)) return result;
  }
};
