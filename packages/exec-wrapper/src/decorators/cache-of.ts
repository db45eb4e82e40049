import { invalidDefinition, preview, type AnyFunction } from '@pipeloom/shared/internal';
import type { CacheHandle, SyncCacheHandle } from '../cache/handle.types.js';

type CacheOn = (self: unknown) => CacheHandle;

const CACHE_ON = Symbol.for('pipeloom.cache-on');

/** For a method that another decorator, or `bind`, has since replaced. By prototype or class, then by name. */
const registered = new WeakMap<object, Map<PropertyKey, CacheOn>>();

/** Lets {@link cacheOf} find the cache on the wrapper itself. */
export function markCached(wrapper: object, cacheOn: CacheOn): void {
  Object.defineProperty(wrapper, CACHE_ON, { value: cacheOn });
}

/** Lets {@link cacheOf} find the cache on whatever inherits from `holder`. */
export function registerCached(holder: object, key: PropertyKey, cacheOn: CacheOn): void {
  let methods = registered.get(holder);
  if (!methods) registered.set(holder, (methods = new Map()));
  methods.set(key, cacheOn);
}

/** The handle for the cache of a method of this type. */
export type CacheHandleOf<Method> = Method extends (...args: infer Args) => infer Result
  ? [Result] extends [PromiseLike<unknown>]
    ? CacheHandle<Args, Awaited<Result>>
    : SyncCacheHandle<Args, Result>
  : never;

/**
 * The entries of a decorated method, as `wrapped.cache` gives those of a function. For a static method, pass
 * the class.
 *
 * @example
 * ```ts
 * await cacheOf(users, 'find').delete([id]);
 * ```
 */
export function cacheOf<T extends Record<Name, AnyFunction>, Name extends keyof T>(
  instance: T,
  method: Name,
): CacheHandleOf<T[Name]> {
  let cacheOn = (instance?.[method] as { [CACHE_ON]?: CacheOn } | undefined)?.[CACHE_ON];
  for (let at: object | null = instance; at && !cacheOn; at = Object.getPrototypeOf(at) as object | null)
    cacheOn = registered.get(at)?.get(method);
  if (cacheOn) return cacheOn(instance) as CacheHandleOf<T[Name]>;
  throw invalidDefinition(
    `found no cached method ${preview(method)} on ${preview(instance)}. Decorate it with executionPipeline({ cache }).`,
    'cacheOf',
  );
}
