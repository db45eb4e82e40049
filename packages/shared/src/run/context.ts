import { createController } from './abort.js';
import { pathOf, type Scope } from './scope.js';

/**
 * What a step can know of the run that it is in. Pass it as the options of another `run`, and that run
 * continues this one's path, signal and observer.
 */
export interface StepContext {
  /** Aborted when the result is no longer wanted. */
  readonly signal: AbortSignal;
  /** A name for each level, outermost first. */
  readonly path: readonly string[];
  /** On a queue worker, the job's id: the same on every delivery. */
  readonly jobId?: string;
}

/** Where a context keeps the scope that it stands for. */
export const SCOPE: unique symbol = Symbol.for('pipeloom.scope');

/** The scope's signal, or one that never aborts. That one is the run's own, so its listeners go with the run. */
export function signalOf(scope: Scope): AbortSignal {
  return scope.signal ?? (scope.run.idleSignal ??= createController().signal);
}

/** The context for user code that runs in this scope. */
export function contextOf(scope: Scope): StepContext {
  const { jobId } = scope.run;
  const context = { signal: signalOf(scope), path: pathOf(scope), ...(jobId !== undefined && { jobId }) };
  return Object.defineProperty(context, SCOPE, { value: scope });
}
