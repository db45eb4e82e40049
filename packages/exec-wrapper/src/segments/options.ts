import type { Call } from './call.js';

/** A class whose instances are `Instance`. */
export type ErrorClass<Instance = unknown> = abstract new (...args: never[]) => Instance;

/** What an `error` entry takes beside its class and its handler. */
export interface ErrorOptions<Thrown = unknown, C = Call> {
  /** Narrows the match further. */
  readonly when?: ((error: Thrown, call: C) => unknown) | undefined;
  /** Sends the handler's result through `post`. */
  readonly runPost?: boolean | undefined;
  /** Makes `undefined` the result when the handler returns nothing. */
  readonly absorb?: boolean | undefined;
  /** `false` keeps the handler's result out of the cache. */
  readonly cache?: boolean | undefined;
}

/** One entry of the `error` segment. */
export interface ErrorEntry<Thrown = unknown, Result = unknown, C = Call> extends ErrorOptions<Thrown, C> {
  /** Matches by `instanceof`. Without it, everything matches. */
  readonly errorClass?: ErrorClass<Thrown>;
  /** Gives the call's result, or nothing to leave the error to the next entry. */
  readonly handler: (error: Thrown, call: C) => Result;
}

/** When and how often a failed try is repeated. */
export interface RetryOptions<C = Call> {
  /** How many tries there may be, the first included. Default 3. */
  readonly attempts?: number | undefined;
  /** The first wait. It doubles with each try, and jitter takes up to half of it off. Default 100. */
  readonly delayMs?: number | undefined;
  /** The longest wait. Default 30,000, or `delayMs` if that is more. */
  readonly maxDelayMs?: number | undefined;
  /** Whether this error is worth another try. By default every error is. */
  readonly when?: ((error: unknown, call: C) => unknown) | undefined;
}

/** What a wrapper needs of a policy. Every cockatiel policy has this shape. */
export interface Policy<Fallback = unknown> {
  /** How cockatiel tells the compiler what a fallback policy may give. */
  readonly _altReturn?: Fallback;
  execute(work: (context: { signal: AbortSignal }) => unknown, signal?: AbortSignal): PromiseLike<unknown>;
}
