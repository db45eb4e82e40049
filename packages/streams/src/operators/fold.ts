import { invalidDefinition, isThenable, privateCopy } from '@pipeloom/shared/internal';
import { callEach, type Call, type Sweep } from '../engine/calls.js';
import type { Transformer } from '../streams/ports.types.js';
import { calling, type NameOptions } from './built-in.js';

/** Gives the next total, from the total so far, an item, and the item's place from 0. */
export type Reducer<Total, T> = (total: Total, item: T, index: number) => Total | PromiseLike<Total>;

/** `scan`, which emits each total, and `reduce`, which emits the last. */
export function fold<T, Total>(
  kind: 'scan' | 'reduce',
  args: readonly [fn: Reducer<Total, T>, seed: Total, options?: NameOptions],
): Transformer<T, Total> {
  const [fn, seed, options] = args;
  if (args.length < 2)
    throw invalidDefinition('needs a seed, the total to start from, after its function.', kind);
  const emitsEach = kind === 'scan';
  return calling(kind, fn, options, {}, (stage, call, plain) => {
    const outlet = stage.outs[0]!;
    let total: unknown;
    let index = 0;
    let seeded = false;
    const next: Call = takesNumbersOnly(fn) ? (sofar, item) => call(sofar, item) : call;
    const sweep: Sweep = (stage, _, link, count) => {
      const { items } = link.store;
      // What the loop reads and writes is in local variables, which a call cannot change.
      const [add, out] = [next, emitsEach ? outlet : undefined];
      let { head } = link;
      let sofar = total;
      let place = index;
      try {
        for (const end = head + count; head < end && stage.running;) {
          sofar = add(sofar, items[head++], place++);
          if (typeof sofar !== 'number' && isThenable(sofar)) return sofar;
          out?.put(sofar);
        }
        total = sofar;
      } finally {
        link.head = head;
        index = place;
      }
    };
    const runner = callEach(stage, (item) => next(total, item, index++), {
      emit: (result) => ((total = result), !emitsEach || outlet.offer(result)),
      sweep: plain && sweep,
      end: () => emitsEach || outlet.put(total),
    });
    return {
      pump() {
        if (!seeded) [total, seeded] = [privateCopy(seed), true];
        runner.pump();
      },
    };
  });
}

/** These fit the type of a reducer, but would take the index for one more item and give a wrong total. */
function takesNumbersOnly(fn: unknown): boolean {
  return fn === Math.max || fn === Math.min || fn === Math.hypot;
}
