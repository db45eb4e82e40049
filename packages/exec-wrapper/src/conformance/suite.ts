import type { CacheStore } from '../cache/store.js';
import { CHECKS } from './checks.js';

/** One test of the conformance suite. */
export interface ConformanceTest {
  readonly name: string;
  /** Rejects, saying what differed, if the store does not conform. */
  readonly run: () => Promise<void>;
}

/**
 * The tests that a store must pass, for any test runner. Each makes a store, uses keys of its own, clears
 * nothing else, and calls the store's `close` if it has one. They need the real clock.
 *
 * @example
 * ```ts
 * for (const { name, run } of storeConformance(() => new MyStore())) test(name, run);
 * ```
 */
export function storeConformance(createStore: () => CacheStore | PromiseLike<CacheStore>): ConformanceTest[] {
  return Object.entries(CHECKS).map(([name, check]) => ({
    name,
    async run() {
      const store: CacheStore & { close?(): unknown } = await createStore();
      try {
        await check(store, `conformance-${Math.random().toString(36).slice(2)}`);
      } finally {
        await store.close?.();
      }
    },
  }));
}
