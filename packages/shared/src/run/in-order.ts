import type { MaybePromise } from './promises.js';

/**
 * Calls `each` on one item after another. It goes on synchronously until a call gives a promise, so one engine
 * serves `run` and `runSync`, and a run of synchronous steps makes no promise per step.
 */
export function inOrder<T>(items: readonly T[], each: (item: T) => MaybePromise<void>): MaybePromise<void> {
  for (let i = 0; i < items.length;) {
    const pending = each(items[i++]!);
    if (pending) return resume(pending, items, each, i);
  }
}

async function resume<T>(
  first: Promise<void>,
  items: readonly T[],
  each: (item: T) => MaybePromise<void>,
  next: number,
): Promise<void> {
  await first;
  while (next < items.length) {
    const pending = each(items[next++]!);
    if (pending) await pending;
  }
}
