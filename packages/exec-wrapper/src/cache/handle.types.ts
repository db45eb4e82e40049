/** A function's entries, reached by the arguments that a caller would give. A failure of the store rejects. */
export interface CacheHandle<Args extends readonly unknown[] = unknown[], Result = unknown> {
  /** The value that a call would be served, fresh or stale. Nothing is executed or refreshed. */
  get(args: Readonly<Args>): Promise<{ value: Result } | undefined>;
  /** Stores a final result, for `ttlMs` or else the cache's own. A load under way does not write over it. */
  set(args: Readonly<Args>, value: Result, ttlMs?: number): Promise<void>;
  /** Drops one entry. A load under way does not bring it back. */
  delete(args: Readonly<Args>): Promise<void>;
  /** Drops all of this function's entries. A store with no `deleteByPrefix`, as Memcached, is `UNAVAILABLE`. */
  clear(): Promise<void>;
}

/** The {@link CacheHandle} of a synchronous wrapper, which answers and throws at once. */
export interface SyncCacheHandle<Args extends readonly unknown[] = unknown[], Result = unknown> {
  get(args: Readonly<Args>): { value: Result } | undefined;
  set(args: Readonly<Args>, value: Result, ttlMs?: number): void;
  delete(args: Readonly<Args>): void;
  clear(): void;
}
