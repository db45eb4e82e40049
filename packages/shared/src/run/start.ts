import { PipelineError } from '../errors/pipeline-error.js';
import { preview } from '../errors/preview.js';
import { debugging } from '../observe/debug.js';
import { NO_OBSERVER } from '../observe/events.js';
import type { Observer } from '../observe/observer.js';
import { verify } from '../steps/nesting.js';
import { nameOf, type Definition } from '../steps/protocol.js';
import { forkScope, throwIfAborted } from './abort.js';
import { SCOPE } from './context.js';
import { failure } from './failure.js';
import { attempt, type MaybePromise } from './promises.js';
import { runStep } from './run-step.js';
import type { Scope } from './scope.js';

/** The last argument of every `run`. */
export interface RunOptions {
  /** Aborts the run, which then rejects with the signal's `reason`. */
  readonly signal?: AbortSignal | undefined;
  /** Gets an event when each model, task, pipe and stream starts and ends. */
  readonly observer?: Observer | undefined;
}

/** What a model's `run` does. */
export function startRun(
  definition: Definition,
  args: readonly unknown[],
  options?: RunOptions,
): Promise<unknown> {
  try {
    return Promise.resolve(launch(definition, args, rootScope(nameOf(definition), options, false)));
  } catch (error) {
    return Promise.reject(error);
  }
}

/** What a model's `runSync` does. */
export function startRunSync(
  definition: Definition,
  args: readonly unknown[],
  options?: RunOptions,
): unknown {
  return launch(definition, args, rootScope(nameOf(definition), options, true));
}

function launch(definition: Definition, args: readonly unknown[], root: Scope): MaybePromise<unknown> {
  checkRun(definition, root);
  return withOwnSignal(root, (scope) => runStep(definition, args, scope));
}

/** The outermost scope of a run. When `options` is a step's context, the run continues that step's. */
export function rootScope(name: string, options: RunOptions | undefined, sync: boolean): Scope {
  if (options != null) checkRunOptions(name, options);
  const parent = (options as { [SCOPE]?: Scope } | undefined)?.[SCOPE];
  return {
    parent,
    name,
    run: parent?.run ?? { jobId: undefined, idleSignal: undefined },
    signal: parent ? parent.signal : (options?.signal ?? undefined),
    observer: options?.observer ?? parent?.observer ?? (debugging() ? NO_OBSERVER : undefined),
    sync,
    patient: parent?.patient ?? false,
  };
}

/** Throws what stops a run before its first step: an earlier abort, or a mistake in the wiring. */
export function checkRun(definition: Definition, root: Scope): void {
  throwIfAborted(root);
  try {
    verify(definition);
  } catch (error) {
    throw failure(error, root);
  }
}

/**
 * Runs `work` on a signal that follows the caller's until it ends. Whatever listeners the steps add, the
 * caller's signal has one at most, and none afterwards.
 */
export function withOwnSignal<T>(root: Scope, work: (scope: Scope) => MaybePromise<T>): MaybePromise<T> {
  if (!root.signal) return work(root);
  const { scope, release } = forkScope(root);
  return attempt(
    () => work(scope),
    (value) => (release(), value),
    (error) => {
      release();
      throw error;
    },
  );
}

function checkRunOptions(name: string, options: RunOptions): void {
  const { signal, observer } = options;
  const refuse = (wanted: string, value: unknown): never => {
    throw new PipelineError('INVALID_INPUT', `needs ${wanted}, but got ${preview(value)}.`, { path: [name] });
  };
  if (typeof options !== 'object' || 'aborted' in options)
    refuse('its run options as { signal, observer }', options);
  if (signal != null && typeof signal.addEventListener !== 'function')
    refuse('an AbortSignal as "signal"', signal);
  if (observer != null && typeof observer.onEvent !== 'function')
    refuse('{ onEvent } as "observer"', observer);
}
