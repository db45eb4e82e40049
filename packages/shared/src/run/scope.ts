import type { Observer } from '../observe/observer.js';

/** What all steps of one run share. The object's identity is the run's. */
export interface Run {
  /** Set on a queue worker. */
  jobId: string | undefined;
  /** The signal for steps that ask for one when nobody can abort them. Made on first use. */
  idleSignal: AbortSignal | undefined;
}

/**
 * Where a step runs: what a host hands down. It is plain data, since the step may come from another copy of
 * this package. A path is only built from the chain of scopes when somebody asks for it.
 */
export interface Scope {
  readonly parent: Scope | undefined;
  readonly name: string;
  readonly run: Run;
  /** Absent when nothing can abort the step. */
  readonly signal: AbortSignal | undefined;
  /** Absent when nobody watches, and then no event is built. */
  readonly observer: Observer | undefined;
  /** Whether a promise is `NOT_SYNC`. */
  readonly sync: boolean;
  /** Whether an abort waits for the running function, because its result would have to be undone. */
  readonly patient: boolean;
}

/** One level further in. */
export function childScope(parent: Scope, name: string): Scope {
  const { run, signal, observer, sync, patient } = parent;
  return { parent, name, run, signal, observer, sync, patient };
}

/** The same level in another mode. Written out, since a spread costs more than the rest of a short step. */
export function inMode(scope: Scope, sync: boolean, patient: boolean): Scope {
  const { parent, name, run, signal, observer } = scope;
  return { parent, name, run, signal, observer, sync, patient };
}

/** The names from the outermost level to this one. */
export function pathOf(scope: Scope): string[] {
  const path: string[] = [];
  for (let at: Scope | undefined = scope; at; at = at.parent) path.push(at.name);
  return path.reverse();
}
